"""The controller's metrics for Prometheus. They are plain numbers until someone scrapes them."""

import time
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate

from msgspec import structs
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
    SummaryMetricFamily,
)
from prometheus_client.registry import Collector

from gread.controller.driver import Driver
from gread.controller.logic.ticket import Ticket

_BOUNDS_SECONDS = [float(f"{step}e{power}") for power in range(-4, 2) for step in (1, 2.5, 5)]


class _Histogram:
    def __init__(self, name: str, meaning: str) -> None:
        self._name, self._meaning = name, meaning
        self._counts = [0] * (len(_BOUNDS_SECONDS) + 1)
        self._sum_seconds = 0.0

    def observe(self, durations_seconds: list[float]) -> None:
        self._sum_seconds += sum(durations_seconds)
        for seconds in durations_seconds:
            self._counts[bisect_left(_BOUNDS_SECONDS, seconds)] += 1

    def family(self) -> Metric:
        bounds = [*map(str, _BOUNDS_SECONDS), "+Inf"]
        buckets = list(zip(bounds, accumulate(self._counts), strict=True))
        return HistogramMetricFamily(self._name, self._meaning, buckets, self._sum_seconds)


class ControllerCollector(Collector):
    """The counters go on from a state folder's totals, and keep rising through a reset."""

    def __init__(self, driver: Driver) -> None:
        self._core = driver.core
        self._totals = structs.replace(driver.core.committed.totals)
        self._duration = _Histogram(
            "gread_request_duration_seconds", "From a request's arrival to its commit."
        )
        self._latency = _Histogram(
            "gread_request_latency_seconds", "From a request's entering the line to its delivery."
        )
        driver.listeners.append(self._count)

    def _count(self, tickets: list[Ticket]) -> None:
        now = time.monotonic()
        self._totals.add([ticket.outcome for ticket in tickets])
        self._duration.observe([now - ticket.arrived_seconds for ticket in tickets])
        self._latency.observe([ticket.outcome.latency_seconds or 0 for ticket in tickets])

    def collect(self) -> Iterator[Metric]:
        core, totals, outages = self._core, self._totals, self._core.outages
        for name, meaning, count in (
            ("requests", "Committed requests.", totals.requests),
            ("hops", "Hops of committed requests.", totals.hops),
            ("swaps", "Swaps of committed requests.", totals.swaps),
            ("static_hops", "What the starting order would have paid.", totals.static_hops),
            ("misfits", "Committed requests that did not fit a line.", totals.misfits),
            ("faults", "Times that the line stopped serving.", outages.faults),
        ):
            yield CounterMetricFamily(f"gread_{name}", meaning, count)
        agents = sum(len(member.slots) for member in core.membership.members)
        for name, meaning, level in (
            ("nodes", "Nodes on the line.", core.nodes),
            ("agents", "Agents that are registered.", agents),
            ("ready", "1 while the line serves, else 0.", core.serving),
            ("sublists", "Sublists on the line.", len(core.layout().sublists)),
            ("swap_cost", "What a swap costs, in hops.", core.settings.rules.swap_cost),
            ("requests_in_flight", "Requests not yet committed.", len(core.sequencer.window)),
        ):
            yield GaugeMetricFamily(f"gread_{name}", meaning, float(level))
        yield SummaryMetricFamily(
            "gread_recovery_seconds",
            "From noticing a fault to serving again.",
            outages.recoveries,
            outages.recovery_seconds_total,
        )
        yield self._duration.family()
        yield self._latency.family()
