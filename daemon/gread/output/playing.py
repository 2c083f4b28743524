"""Playing a trace on an engine, so that what was served is kept however the run ends."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gread.engines import Engine
from gread.engines.interface import Batch
from gread.engines.model import ModelEngine
from gread.engines.result import Result
from gread.engines.tally import Observer, PacketObserver, Tally
from gread.errors import GreadError, InputError, MismatchError
from gread.interruption import attach_partial, uninterrupted
from gread.model.outcome import Outcome
from gread.model.replay import Replay
from gread.model.topologies import LINE, Shape
from gread.output.folder import OutputFolder, WriteError
from gread.traces import Trace
from gread.values.packet import Packet

if TYPE_CHECKING:
    from gread.config.record import Record
    from gread.output.recording import Recording

_SLICE_SECONDS = 0.05


def play_trace(
    trace: Trace,
    order: list[str],
    start: Callable[[OutputFolder | None], Engine],
    out: str | os.PathLike[str] | None,
    command: str,
    observers: Sequence[Observer],
    shape: Shape = LINE,
    served_before: int = 0,
    packet_observers: Sequence[PacketObserver] = (),
    packets: bool = False,
    record: "Record | None" = None,
) -> Result:
    """Play a trace on a line that starts in `order`, once `out` has proved writable.

    `served_before` is how many requests the line had served when it was in that order.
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
                    topology=shape.sized(len(order)),
                    packets=packets,
                )
            )
            if record:
                recording.folder.keep_settings(record)
        settings = record.as_json() if record else None
        try:
            with start(recording.folder if recording else None) as engine:
                run = _Run(engine, recording, served_before, settings)
                result = run.play(trace.batches(), observers, packet_observers)
            if recording:
                recording.finish(result)
        except (InputError, MismatchError, WriteError):
            raise  # The demand, the figures or the folder cannot be trusted.
        except (KeyboardInterrupt, GreadError) as ending:
            if run:
                with suppress(KeyboardInterrupt), uninterrupted():  # We are ending anyway.
                    run.keep_partial(ending, observers)
            raise
    return result


class _Run:
    """Keeps the totals, the order and the recording at the same request."""

    def __init__(
        self,
        engine: Engine,
        recording: "Recording | None",
        served_before: int,
        settings: dict[str, Any] | None,
    ) -> None:
        self._engine, self._recording, self._settings = engine, recording, settings
        self._tally = Tally(engine)
        self._last_seq = 0
        self._order = (
            _CopiedOrder(engine)
            if isinstance(engine, ModelEngine)
            else Replay(self._tally.starting_order, served_before)
        )

    def play(
        self,
        batches: Iterable[Batch],
        observers: Sequence[Observer],
        packet_observers: Sequence[PacketObserver],
    ) -> Result:
        if isinstance(self._engine, ModelEngine):
            batches = _in_short_slices(batches)
        for outcomes in self._engine.serve(batches):
            with uninterrupted():
                packets = self._engine.take_packets()
                self._count(outcomes, packets)
            for observe in observers:
                observe(outcomes)
            for observe_packets in packet_observers if packets else ():
                observe_packets(packets)
        return replace(self._tally.result(), settings=self._settings)

    def _count(self, outcomes: Sequence[Outcome], packets: Sequence[Packet]) -> None:
        self._tally.add(outcomes, packets)
        self._order.follow(outcomes)
        if self._recording:
            self._recording.observe(outcomes, packets)
        if outcomes:
            self._last_seq = outcomes[-1].seq

    def keep_partial(self, ending: BaseException, observers: Sequence[Observer]) -> None:
        if last := [each for each in self._engine.last_outcomes() if each.seq > self._last_seq]:
            self._count(last, [])
        order = [] if self._engine.has_lost_sight else self._order.order()
        result, saved = replace(self._tally.partial_result(order), settings=self._settings), None
        if self._recording and (result.requests or result.programs):
            try:
                saved = self._recording.save_partial(result)
            except WriteError as error:
                ending.add_note(str(error))
        attach_partial(ending, result, saved)
        for observe in observers if last else ():
            observe(last)


class _CopiedOrder:
    """The model's order after its last outcomes. An interruption may catch its own in mid-move."""

    def __init__(self, engine: ModelEngine) -> None:
        self._line = engine.model.line
        self.follow(())

    def follow(self, outcomes: Sequence[Outcome]) -> None:
        self._names = self._line.order_for_later()

    def order(self) -> list[str]:
        return list(self._names)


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
