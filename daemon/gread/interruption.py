"""Being interrupted without leaving a step half done, or losing what was done."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal that comes during this short block is handled at its end."""
    if threading.current_thread() is not threading.main_thread():  # Only that one is interrupted.
        yield
        return
    # Masking the signals would not do: another thread would take them, and still interrupt ours.
    handlers = {
        int(number): handler
        for number in ENDING_SIGNALS
        if callable(handler := signal.getsignal(number))
    }
    held: dict[int, FrameType | None] = {}
    try:
        for number in handlers:
            signal.signal(number, held.__setitem__)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number, frame in held.items():
            handlers[number](number, frame)


def attach_partial(ending: BaseException, result: object, folder: Path | None) -> None:
    """Let whoever catches an interruption or a failure see what was done before it."""
    vars(ending)["partial_result"] = result
    if folder:
        ending.add_note(f"The partial results are in {folder}")
