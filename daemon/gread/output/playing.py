"""Playing a trace on an engine, with or without an `out` folder."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from gread.engines import Engine
from gread.engines.play import Observer, play
from gread.engines.result import Result
from gread.traces import Trace


def play_trace(
    trace: Trace,
    order: list[str],
    start: Callable[[], Engine],
    out: str | os.PathLike[str] | None,
    command: str,
    observers: Sequence[Observer],
) -> Result:
    """Play a trace on a line that starts in `order`, once `out` has proved writable."""
    with ExitStack() as stack:
        recording = None
        if out is not None:
            from gread.output.recording import Recording  # It needs numpy, which is slow to import.

            recording = Recording(
                Path(out), order, label=trace.label, command=command, notes=trace.notes
            )
            observers = [stack.enter_context(recording).observe, *observers]
        with start() as engine:
            result = play(engine, trace.batches(), observers)
        if recording:
            recording.finish(result)
    return result
