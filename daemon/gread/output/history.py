"""What a report needs to remember of a run. It grows with the nodes, hardly with the requests."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gread.model.line import Line
from gread.model.outcome import Outcome, Totals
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

    def __init__(self, starting_order: Sequence[str]) -> None:
        self.line = Line(starting_order)
        nodes = len(self.line)
        self.first_seq = 1
        self.interleaved = False  # Another client's requests came between ours.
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

    def observe(self, outcomes: Sequence[Outcome]) -> None:
        if outcomes and not self._totals.requests:
            self.first_seq = outcomes[0].seq
        start = 0
        while start < len(outcomes):
            part = outcomes[start : start + self._next_mark - self._totals.requests]
            start += len(part)
            self._totals.add(part)
            self._replay(part)
            if self._totals.requests == self._next_mark:
                self._mark()
        for outcome in outcomes:
            if outcome.latency_seconds is not None:
                self._time(outcome.hops, outcome.latency_seconds)

    def finish(self, order: Sequence[str]) -> None:
        """Close the history, given the order that the engine reports at the end."""
        if self.marks[-1].requests < self._totals.requests:
            self._mark()
        self.interleaved = self.interleaved or self.line.order() != list(order)

    def _replay(self, outcomes: Sequence[Outcome]) -> None:
        if outcomes[-1].seq != self.first_seq + self._totals.requests - 1:
            self.interleaved = True
        if self.interleaved:
            return
        line = self.line
        for outcome in outcomes:
            if not outcome.moves and outcome.lesson != Lesson.EDGE:
                continue
            ends = line.numbers.get(outcome.source), line.numbers.get(outcome.destination)
            off_the_line = any(move.slots.stop > len(line) for move in outcome.moves)
            if ends[0] is None or ends[1] is None or off_the_line:  # Another client reset it.
                self.interleaved = True
                return
            for move in outcome.moves:
                line.apply(move)
            # One edge more than a tree has is enough to show that the edges are not a tree.
            if outcome.lesson == Lesson.EDGE and len(self.merges) < len(line):
                self.merges.append(Merge(ends[0], ends[1], outcome.swaps))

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
