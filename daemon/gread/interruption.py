"""Being interrupted without leaving a step half done, or losing what was done."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_ECHO_SECONDS = 0.25

_Handler = Callable[[int, FrameType | None], object]

_ignored_at_start: set[int] = set()


def take_ending_signals() -> None:
    """As exceptions, these all run the same clean-up.

    A script's `&` starts us with SIGINT ignored, which would leave a cluster behind it.
    Only SIGHUP stays ignored, for `nohup`.
    """
    for ending in ENDING_SIGNALS:
        if signal.getsignal(ending) == signal.SIG_IGN:
            _ignored_at_start.add(ending)
        if ending != signal.SIGHUP or ending not in _ignored_at_start:
            signal.signal(ending, signal.default_int_handler)


def give_back_ending_signals() -> None:
    """For a process that is about to become another program."""
    for ending in _ignored_at_start:
        signal.signal(ending, signal.SIG_IGN)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal that comes during this short block is handled at its end."""
    # Masking the signals would not do: another thread would take them, and still interrupt ours.
    held: dict[int, FrameType | None] = {}
    handlers = _handlers()
    try:
        with _standing_in(held.__setitem__, handlers):
            yield
    finally:
        for number, frame in held.items():
            handlers[number](number, frame)


@contextmanager
def ignoring_echoes() -> Iterator[None]:
    """`timeout` and launchers pass on a signal that we also get ourselves. That counts once."""
    last = -math.inf

    def handle(number: int, frame: FrameType | None) -> None:
        nonlocal last
        if time.monotonic() - last > _ECHO_SECONDS:
            last = time.monotonic()
            handlers[number](number, frame)

    handlers = _handlers()
    with _standing_in(handle, handlers):
        yield


def attach_partial(ending: BaseException, result: object, folder: Path | None) -> None:
    """Let whoever catches an interruption or a failure see what was done before it."""
    vars(ending)["partial_result"] = result
    if folder:
        ending.add_note(f"The partial results are in {folder}")


def _handlers() -> dict[int, _Handler]:
    if threading.current_thread() is not threading.main_thread():  # Only that one is interrupted.
        return {}
    return {n: handler for n in ENDING_SIGNALS if callable(handler := signal.getsignal(n))}


@contextmanager
def _standing_in(stand_in: _Handler, handlers: dict[int, _Handler]) -> Iterator[None]:
    try:
        for number in handlers:
            signal.signal(number, stand_in)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
