"""Playing a trace on an engine, so that what was served is kept however the run ends."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gread.engines import Engine
from gread.engines.interface import Batch
from gread.engines.model import ModelEngine
from gread.engines.play import Observer, Tally
from gread.engines.result import Result
from gread.errors import GreadError, InputError, MismatchError
from gread.interruption import attach_partial, uninterrupted
from gread.model.grid import Grid
from gread.model.line import Line
from gread.model.outcome import Outcome
from gread.output.folder import WriteError
from gread.traces import Trace

if TYPE_CHECKING:
    from gread.output.recording import Recording

_SLICE_SECONDS = 0.05


def play_trace(
    trace: Trace,
    order: list[str],
    start: Callable[[], Engine],
    out: str | os.PathLike[str] | None,
    command: str,
    observers: Sequence[Observer],
    grid: Grid | None = None,
) -> Result:
    """Play a trace on a line that starts in `order`, once `out` has proved writable.

    An interruption or a failure on the way is raised with its `partial_result`.
    """
    with ExitStack() as stack:
        recording = run = None
        if out is not None:
            from gread.output.recording import Recording  # It needs numpy, which is slow to import.

            recording = stack.enter_context(
                Recording(
                    Path(out),
                    order,
                    label=trace.label,
                    command=command,
                    notes=trace.notes,
                    grid=grid,
                )
            )
        try:
            with start() as engine:
                run = _Run(engine, recording)
                result = run.play(trace.batches(), observers)
            if recording:
                recording.finish(result)
        except (InputError, MismatchError, WriteError):
            raise  # The demand, the figures or the folder cannot be trusted.
        except (KeyboardInterrupt, GreadError) as ending:
            if run:
                with suppress(KeyboardInterrupt):  # A second one only saves waiting for the report.
                    run.keep_partial(ending)
            raise
    return result


class _Run:
    """Keeps the totals, the order and the recording at the same request."""

    def __init__(self, engine: Engine, recording: "Recording | None") -> None:
        self._engine, self._recording = engine, recording
        self._tally = Tally(engine)
        # The engine's own order is ahead of its outcomes, or caught in the middle of a move.
        self._line = None if isinstance(engine, ModelEngine) else Line(self._tally.starting_order)
        self._models_order: Iterable[str] = () if self._line else self._tally.starting_order
        self._last_seq: int | None = None

    def play(self, batches: Iterable[Batch], observers: Sequence[Observer]) -> Result:
        if isinstance(self._engine, ModelEngine):
            batches = _in_short_slices(batches)
        for outcomes in self._engine.serve(batches):
            with uninterrupted():
                self._tally.add(outcomes)
                self._follow(outcomes)
                if self._recording:
                    self._recording.observe(outcomes)
            for observe in observers:
                observe(outcomes)
        return self._tally.result()

    def keep_partial(self, ending: BaseException) -> None:
        saved = None
        with uninterrupted():
            order = self._line.order() if self._line else list(self._models_order)
            result = self._tally.partial_result(order)
            if self._recording and result.requests:
                try:
                    saved = self._recording.save_partial(result)
                except WriteError as error:
                    ending.add_note(str(error))
            attach_partial(ending, result, saved)
        if self._recording and saved:
            with suppress(OSError, ImportError):  # Neither may hide why the run ended.
                self._recording.page(result).write(saved)

    def _follow(self, outcomes: Sequence[Outcome]) -> None:
        if isinstance(self._engine, ModelEngine):  # It is in step just now, and copying is quicker.
            self._models_order = self._engine.model.line.order_for_later()
        if not (self._line and outcomes):
            return
        before = outcomes[0].seq - 1 if self._last_seq is None else self._last_seq
        self._last_seq = outcomes[-1].seq
        if self._last_seq != before + len(outcomes):  # Another client's moves came between ours.
            self._line = None
            return
        for move in [move for outcome in outcomes for move in outcome.moves]:
            self._line.apply(move)


def _in_short_slices(batches: Iterable[Batch]) -> Iterator[Batch]:
    """The model tells nothing until a batch is done, which under a slow policy takes minutes."""
    size = 1
    for batch in batches:
        while batch:
            part, batch = batch[:size], batch[size:]
            began = time.perf_counter()
            yield part
            if time.perf_counter() - began > _SLICE_SECONDS:
                size = max(1, len(part) // 2)
            else:
                size = max(size, 2 * len(part))
