"""What the engines with agents share: feeding a controller a demand, and its faults."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from typing import cast

from gread.controller.logic.ticket import Sender, Submission
from gread.engines.faults import Fault, interleave
from gread.engines.interface import Batch, Engine, Setup
from gread.engines.schedule import Schedule
from gread.engines.steering import OutcomesWithSwaps
from gread.model.outcome import Outcome
from gread.policies import Move
from gread.values.packet import Packet

# So many wait at the entrance while the next batch is read, and the line is never short of work.
LOOKAHEAD = 1024

News = Iterator[list[Outcome | Move]]  # Moves come by themselves only on a steered line.


class LiveEngine(Engine):
    def __init__(self, setup: Setup) -> None:
        setup.load.check_size(setup.emulation.payload_bytes)
        self.rules, self.autonomous, self.steered = setup.rules, setup.autonomous, setup.steered
        self.load, self.emulation = setup.load, setup.emulation
        self._faults = setup.faults
        self._schedule = Schedule(setup.load, setup.emulation.payload_bytes, self._start_seconds)
        self._delivered: deque[list[Packet]] = deque()  # Another thread may add to it.

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        """A refusal is raised after the outcomes of all that the line had taken by then."""
        sender = Sender(ends_at_refusal=True)
        for outcomes in self._outcomes(self._feed(batches, sender)):
            self._schedule.count_from_first_row(outcomes)
            yield outcomes
        if sender.ended_by:
            raise sender.ended_by

    def take_packets(self) -> list[Packet]:
        groups = [self._delivered.popleft() for _ in range(len(self._delivered))]
        packets = [packet for group in groups for packet in group]
        self._schedule.count_from_first_row(packets)
        return packets

    def _outcomes(self, news: News) -> Iterator[list[Outcome]]:
        if self.steered:
            outcomes = OutcomesWithSwaps(1 if self.load.packets else None)
            yield from map(outcomes.follow, news)
            if last := outcomes.finish():
                yield last
        else:
            yield from cast("Iterator[list[Outcome]]", news)

    def _feed(self, batches: Iterable[Batch], sender: Sender) -> News:
        faults, self._faults = self._faults, ()
        for item in interleave(batches, faults):
            if isinstance(item, Fault):
                yield from self._inject(item, sender)
            elif not self.load.packets:
                yield from self._offer(self._schedule.submissions(item), [], sender)
            else:
                for packets in self._schedule.packets(item):
                    yield from self._offer([], packets, sender)
                    if sender.ended_by:
                        break
            if sender.ended_by:
                break
        yield from self._finish()

    @abstractmethod
    def _start_seconds(self) -> float:
        """On the controller's clock, when a paced demand that begins now has its first row."""

    @abstractmethod
    def _offer(self, requests: list[Submission], packets: list[Packet], sender: Sender) -> News:
        """Leave them with the controller, and go on until no more than `LOOKAHEAD` wait there."""

    @abstractmethod
    def _inject(self, fault: Fault, sender: Sender) -> News:
        """Go on to the rows just before the fault, and let it hit them on their way."""

    @abstractmethod
    def _finish(self) -> News:
        """Go on until all is answered."""
