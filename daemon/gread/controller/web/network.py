"""The live page's view of the traffic: arcs, the links' load, and the last few minutes.

It changes once a tick. With no page open it only adds to a few sums.
"""

import math
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from heapq import nlargest
from operator import itemgetter, ne
from typing import Any

from gread.controller.driver import Driver
from gread.controller.web.history import Curve
from gread.controller.web.links import LinkMeter, crossing_shares
from gread.controller.web.pairs import FadingPairs, Pair
from gread.controller.web.timeline import Timeline
from gread.model.outcome import Outcome
from gread.values.hosts import link_drops_in_words
from gread.values.layout import Layout
from gread.values.packet import Packet

MOST_ARCS = 1024
_WATCHED_SECONDS = 5.0  # For so long after a page has asked.


class NetworkView:
    def __init__(self, driver: Driver) -> None:
        self.version = 0
        self.curve = Curve()
        self._driver = driver
        self._pairs, self._meter = FadingPairs(), LinkMeter()
        self._timeline = Timeline(time.monotonic())
        self._layout: Layout | None = None
        self._asked_at = -math.inf
        driver.request_listeners.append(self._on_requests)
        driver.packet_listeners.append(self._on_packets)
        driver.change_listeners.append(self._on_change)
        driver.reset_listeners.append(self._on_reset)
        driver.tick_listeners.append(self._on_tick)

    def layout(self) -> Layout:
        """Up to a tick old, so that many pages cost little more than one."""
        self._layout = self._layout or self._driver.layout()
        return self._layout

    def snapshot(self, order: Sequence[str]) -> dict[str, Any]:
        """Its slots are those of `order`, which the page has."""
        self._asked_at = now = time.monotonic()
        layout, shares = self.layout(), self._pairs.shares()
        slots = {name: slot for slot, name in enumerate(order)}
        if layout.link_rate:
            loads = self._meter.loads(layout.link_rate, now)
        else:
            loads = crossing_shares(shares, slots)

        return {
            "arcs": _arcs(shares, slots),
            "link_rate": layout.link_rate,
            "loads": loads and loads._asdict(),
            "link_drops": link_drops_in_words(layout.link_drops),
            "timeline": self._timeline.as_json(now),
            "swaps_to_goal": layout.swaps_to_goal,
            "misplaced_nodes": sum(map(ne, layout.order, layout.goal)),
        }

    def _on_requests(self, outcomes: list[Outcome]) -> None:
        before = self.curve.totals.hops, self.curve.totals.static_hops
        self.curve.add_requests(outcomes)
        self._note(outcomes, *before)

    def _on_packets(self, packets: list[Packet]) -> None:
        before = self.curve.totals.hops, self.curve.totals.static_hops
        self.curve.follow_packets(self._driver.figures.packets)
        self._note(packets, *before)

    def _note(self, rows: Sequence[Outcome | Packet], hops_before: int, static_before: int) -> None:
        now, totals = time.monotonic(), self.curve.totals
        self._pairs.add(rows, now)
        self._timeline.add(rows, totals.hops - hops_before, totals.static_hops - static_before, now)

    def _on_change(self, change: str) -> None:
        self._timeline.mark(change, time.monotonic())
        self._renew()

    def _on_reset(self) -> None:
        self.curve, self._pairs = Curve(), FadingPairs()
        self._on_change("reset")

    def _on_tick(self) -> None:
        self._renew()
        now = time.monotonic()
        if now - self._asked_at < _WATCHED_SECONDS:
            self._meter.read(self.layout(), now)

    def _renew(self) -> None:
        self.version, self._layout = self.version + 1, None


def _arcs(shares: Mapping[Pair, float], slots: Mapping[str, int]) -> list[tuple[int, int, float]]:
    """Two slots and their share of the traffic, both ways together. The heaviest come first."""
    both_ways = defaultdict[tuple[int, int], float](float)
    for (source, destination), share in shares.items():
        start, end = slots[source], slots[destination]
        if start != end:
            both_ways[min(start, end), max(start, end)] += share
    heaviest = nlargest(MOST_ARCS, both_ways.items(), key=itemgetter(1))
    return [(*ends, round(share, 7)) for ends, share in heaviest]
