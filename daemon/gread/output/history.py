"""What a report needs to remember of a run. It grows with the nodes, hardly with the requests."""

from bisect import bisect_left
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from gread import limits
from gread.model.outcome import Outcome, Totals
from gread.model.replay import Replay
from gread.model.topologies import Topology
from gread.model.topologies.lattices import LineTopology
from gread.output.link_loads import LinkLoads
from gread.output.responses import Responses
from gread.policies import Lesson
from gread.traces.pairs import Integers
from gread.values.packet import Packet, PacketSums
from gread.values.timing import TimeHistogram

Served = TypeVar("Served", Outcome, Packet)

WATCHED_SLOTS = 300

# Marks lie this share of the requests so far apart: close where a policy learns, sparse later.
_MARK_SPACING = 1 / 300


class Mark(NamedTuple):
    """The totals after some request, or in a run with packets after some packet."""

    requests: int
    hops: int
    swaps: int
    static_hops: int


class Merge(NamedTuple):
    """A learned edge. A node's number is its starting slot."""

    source: int
    destination: int
    swaps: int


class History:
    """Observes outcomes, and replays their moves on a line of its own.

    With `packets`, those are what it counts, and the outcomes give only the swaps.
    """

    def __init__(
        self,
        starting_order: Sequence[str],
        topology: Topology | None = None,
        *,
        packets: bool = False,
    ) -> None:
        self.noun = "packet" if packets else "request"
        self.responses = Responses()
        self._packets = PacketSums(starting_order) if packets else None
        self._replay = Replay(starting_order)
        self.line = self._replay.line
        nodes = len(self.line)
        self.topology = topology or LineTopology(nodes)
        # Beyond the line a report draws these: the run's loads, and those if nothing had moved.
        self.loads, self.static_loads = LinkLoads(self.topology), LinkLoads(self.topology)
        self.talking: set[str] = set()
        self.first_seq = 1
        self.marks: list[Mark] = []
        self.watched_slots = (
            np.linspace(0, nodes - 1, min(nodes, WATCHED_SLOTS)).round().astype(int)
        )
        self.layouts: list[Integers] = []  # The nodes on the watched slots, at each mark.
        self.merges: list[Merge] = []
        self.latencies = TimeHistogram(10 ** (1 / 20), an_edge=1)  # 20 steps to a decade.
        self.requests_by_hops: Counter[int] = Counter()
        self.seconds_by_hops = defaultdict[int, float](float)
        self._totals = Totals()
        self._mark()

    @property
    def interleaved(self) -> bool:
        """Whether another client's requests came between ours."""
        return self._replay.interleaved

    def observe(self, outcomes: Sequence[Outcome], packets: Sequence[Packet] = ()) -> None:
        if outcomes and not self._totals.requests:
            self.first_seq = outcomes[0].seq
        if not self.topology.is_line and self.topology.slots <= limits.DRAWN_SLOTS:
            self._note_loads(outcomes)
        if self._packets:
            self._count_packets(self._packets, packets, outcomes)
        else:
            self.responses.add(outcomes)
            for part in self._up_to_marks(outcomes):
                self._follow(part)
        self.latencies.add([each.latency_seconds for each in outcomes if each.latency_seconds])
        for outcome in outcomes:
            if (seconds := outcome.latency_seconds) is not None:
                self.requests_by_hops[outcome.hops] += 1
                self.seconds_by_hops[outcome.hops] += seconds

    def finish(self, order: Sequence[str]) -> None:
        """Close the history, given the order that the engine reports at the end."""
        if len(self.marks) > 1 and self.marks[-1].requests == self._counted:
            del self.marks[-1], self.layouts[-1]  # Nodes may have moved after the last packet.
        if self._counted:
            self._mark()
        if self.line.order() != list(order):
            self._replay.interleaved = True

    def order_halfway(self) -> list[str] | None:
        """After half of all that was counted. None if not every slot was watched."""
        if len(self.watched_slots) < len(self.line):
            return None
        place = bisect_left(self.marks, self.marks[-1].requests / 2, key=lambda mark: mark.requests)
        return [self.line.names[number] for number in self.layouts[place]]

    @property
    def _counted(self) -> int:
        return self._packets.count if self._packets else self._totals.requests

    def _up_to_marks(self, served: Sequence[Served]) -> Iterator[Sequence[Served]]:
        """Parts that end where a mark is due. The caller counts each, and we then set the mark."""
        start = 0
        while start < len(served):
            yield (part := served[start : start + self._next_mark - self._counted])
            start += len(part)
            if self._counted == self._next_mark:
                self._mark()

    def _count_packets(
        self, sums: PacketSums, packets: Sequence[Packet], sample: Sequence[Outcome]
    ) -> None:
        """The sample's swaps fall among the packets by the times of their delivery."""
        waiting, rows = deque(sample), []
        for part in self._up_to_marks(packets):
            rows += sums.add(part)
            while waiting and _delivery_seconds(waiting[0]) <= _delivery_seconds(part[-1]):
                self._follow([waiting.popleft()])
        self._follow(list(waiting))
        self.responses.add(rows)

    def _follow(self, outcomes: Sequence[Outcome]) -> None:
        self._totals.add(outcomes)
        self._replay.follow(outcomes)
        self._note_merges(outcomes)

    def _note_merges(self, outcomes: Sequence[Outcome]) -> None:
        numbers = self.line.numbers
        for edge in [outcome for outcome in outcomes if outcome.lesson == Lesson.EDGE]:
            if edge.source not in numbers or edge.destination not in numbers:
                self._replay.interleaved = True  # Another client has reset the line.
            # One edge more than a tree has is enough to show that the edges are not a tree.
            if not self.interleaved and len(self.merges) < len(numbers):
                self.merges.append(
                    Merge(numbers[edge.source], numbers[edge.destination], edge.swaps)
                )

    def _note_loads(self, outcomes: Sequence[Outcome]) -> None:
        numbers = self.line.numbers
        self.loads.add((o.source_slot or 0, o.destination_slot or 0) for o in outcomes)
        self.static_loads.add((numbers[o.source], numbers[o.destination]) for o in outcomes)
        self.talking.update(name for o in outcomes for name in (o.source, o.destination))

    def _mark(self) -> None:
        counted, paid = self._counted, self._packets or self._totals
        self.marks.append(Mark(counted, paid.hops, self._totals.swaps, paid.static_hops))
        self.layouts.append(np.frombuffer(self.line.number_on, np.int64)[self.watched_slots])
        self._next_mark = counted + max(1, int(counted * _MARK_SPACING))


def _delivery_seconds(served: Outcome | Packet) -> float:
    return (served.due_seconds or 0) + (served.response_seconds or 0)
