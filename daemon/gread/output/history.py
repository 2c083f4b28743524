"""What a report needs to remember of a run. It grows with the nodes, hardly with the requests."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gread import limits
from gread.model.outcome import Outcome, Totals
from gread.model.replay import Replay
from gread.model.topologies import Topology
from gread.model.topologies.lattices import Straight
from gread.output.link_loads import LinkLoads
from gread.policies import Lesson
from gread.traces.pairs import Integers

WATCHED_SLOTS = 300
LATENCY_STEPS_PER_DECADE = 20

# Marks lie this share of the requests so far apart: close where a policy learns, sparse later.
_MARK_SPACING = 1 / 300


class Mark(NamedTuple):
    """The totals after some request."""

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
    """Observes outcomes, and replays their moves on a line of its own."""

    def __init__(self, starting_order: Sequence[str], topology: Topology | None = None) -> None:
        self._replay = Replay(starting_order)
        self.line = self._replay.line
        nodes = len(self.line)
        self.topology = topology or Straight(nodes)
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
        self.latency_steps: Counter[int] = Counter()
        self.requests_by_hops: Counter[int] = Counter()
        self.seconds_by_hops: dict[int, float] = {}
        self._totals = Totals()
        self._mark()

    @property
    def interleaved(self) -> bool:
        """Whether another client's requests came between ours."""
        return self._replay.interleaved

    def observe(self, outcomes: Sequence[Outcome]) -> None:
        if outcomes and not self._totals.requests:
            self.first_seq = outcomes[0].seq
        if not self.topology.is_line and self.topology.slots <= limits.DRAWN_SLOTS:
            self._note_loads(outcomes)
        start = 0
        while start < len(outcomes):
            part = outcomes[start : start + self._next_mark - self._totals.requests]
            start += len(part)
            self._totals.add(part)
            self._replay.follow(part)
            self._note_merges(part)
            if self._totals.requests == self._next_mark:
                self._mark()
        for outcome in outcomes:
            if outcome.latency_seconds is not None:
                self._time(outcome.hops, outcome.latency_seconds)

    def finish(self, order: Sequence[str]) -> None:
        """Close the history, given the order that the engine reports at the end."""
        if self.marks[-1].requests < self._totals.requests:
            self._mark()
        if self.line.order() != list(order):
            self._replay.interleaved = True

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
        totals = self._totals
        self.marks.append(Mark(totals.requests, totals.hops, totals.swaps, totals.static_hops))
        self.layouts.append(np.frombuffer(self.line.number_on, np.int64)[self.watched_slots])
        self._next_mark = totals.requests + max(1, int(totals.requests * _MARK_SPACING))

    def _time(self, hops: int, seconds: float) -> None:
        if seconds > 0:
            self.latency_steps[math.floor(math.log10(seconds) * LATENCY_STEPS_PER_DECADE)] += 1
        self.requests_by_hops[hops] += 1
        self.seconds_by_hops[hops] = self.seconds_by_hops.get(hops, 0) + seconds
