"""What the live page remembers of one line."""

import math
from collections import deque
from typing import Any

from gread.model.outcome import Outcome, Totals
from gread.policies import Lesson
from gread.values.packet import PacketSums

_RECENT_OUTCOMES = 24
# Each stretch of the curve is this share of all before it, so even years of traffic make few.
_STRETCH_SHARE = 0.15
_SHORTEST_STRETCH = 4


class Curve:
    """The hops of what was delivered: the packets, and the requests other than their sample."""

    def __init__(self) -> None:
        self.totals = Totals()  # A packet counts as a request does.
        self.marks: list[tuple[int, int, int]] = []  # Running (deliveries, hops, static hops).
        self.packets = Totals()
        self._next_mark = _SHORTEST_STRETCH

    def add_requests(self, outcomes: list[Outcome]) -> None:
        totals = self.totals
        for outcome in outcomes:
            totals.requests += 1
            totals.hops += outcome.hops
            totals.static_hops += outcome.static_hops
            if totals.requests >= self._next_mark:
                self._mark()

    def follow_packets(self, sums: PacketSums) -> None:
        """The driver has added them up already."""
        totals, known = self.totals, self.packets
        totals.requests += sums.count - known.requests
        totals.hops += sums.hops - known.hops
        totals.static_hops += sums.static_hops - known.static_hops
        self.packets = Totals(sums.count, sums.hops, static_hops=sums.static_hops)
        if totals.requests >= self._next_mark:
            self._mark()

    def _mark(self) -> None:
        totals = self.totals
        self.marks.append((totals.requests, totals.hops, totals.static_hops))
        stretch = math.ceil(_STRETCH_SHARE * totals.requests)
        self._next_mark = totals.requests + max(_SHORTEST_STRETCH, stretch)


class History:
    """What the policy saw and did, since the line began or since this controller resumed it."""

    def __init__(self, resumed_with: Totals) -> None:
        self.resumed_with, self.changed_at = resumed_with, resumed_with.requests
        self.recent: deque[Outcome] = deque(maxlen=_RECENT_OUTCOMES)
        self.arrangement: dict[str, Any] | None = None
        self.totals = Totals()  # Of the requests and hops that it has been given.

    def add(self, outcomes: list[Outcome]) -> None:
        self.recent.extend(outcomes[-_RECENT_OUTCOMES:])
        self.totals.add(outcomes)
        for outcome in reversed(outcomes):
            if outcome.moves or outcome.lesson is Lesson.EDGE:
                self.changed_at, self.arrangement = outcome.seq, None
                break
