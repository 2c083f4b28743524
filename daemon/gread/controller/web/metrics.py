"""The controller's metrics for Prometheus. They are plain numbers until someone scrapes them."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    InfoMetricFamily,
    Metric,
    SummaryMetricFamily,
)
from prometheus_client.registry import Collector

from gread.controller.driver import Driver
from gread.controller.hosts.gateway import Gateway
from gread.controller.logic.settings import ControllerSettings
from gread.model.outcome import Outcome
from gread.values.packet import Packet
from gread.wording import bit_rate, duration

# Prometheus guesses a quantile within its bucket. Wide ones gave times below the links' delay.
_STEPS = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_BOUNDS_SECONDS = [float(f"{step}e{power}") for power in range(-4, 3) for step in _STEPS]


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
    """The totals keep rising through a reset, and with a state folder through a restart."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._duration = _Histogram(
            "gread_request_duration_seconds", "From a request's arrival to its commit."
        )
        self._latency = _Histogram(
            "gread_request_latency_seconds", "From a request's entering the line to its delivery."
        )
        self._response = _Histogram(
            "gread_request_response_seconds", "From a request's being due to its delivery."
        )
        self._packet_response = _Histogram(
            "gread_packet_response_seconds", "From a packet's being due to its delivery."
        )
        self._setting_changes = 0
        driver.change_listeners.append(self._count_change)
        driver.packet_listeners.append(self._time_packets)
        driver.listeners.append(self._time_deliveries)
        driver.duration_listeners.append(self._duration.observe)

    def _count_change(self, _: str) -> None:
        self._setting_changes += 1

    def _time_deliveries(self, outcomes: list[Outcome]) -> None:
        self._latency.observe([outcome.latency_seconds or 0 for outcome in outcomes])
        self._response.observe([outcome.response_seconds or 0 for outcome in outcomes])

    def _time_packets(self, packets: list[Packet]) -> None:
        self._packet_response.observe([packet.response_seconds or 0 for packet in packets])

    def collect(self) -> Iterator[Metric]:
        driver = self._driver
        status, layout = driver.status(), driver.layout()
        totals, contention = status.earlier_totals + status.totals, status.contention
        earlier = driver.earlier_packets
        for name, meaning, count in (
            ("requests", "Committed requests.", totals.requests),
            ("hops", "Hops of committed requests.", totals.hops),
            ("swaps", "Committed swaps.", totals.swaps),
            ("static_hops", "What the starting order would have paid.", totals.static_hops),
            ("misfits", "Committed requests that did not fit a line.", totals.misfits),
            ("packets", "Delivered packets.", status.packets),
            ("packet_bytes", "Bytes of delivered packets.", status.packet_bytes),
            ("packet_hops", "Hops of delivered packets.", earlier.hops + layout.packet_hops),
            (
                "packet_static_hops",
                "What the starting order would have paid for the packets.",
                earlier.static_hops + layout.packet_static_hops,
            ),
            ("setting_changes", "Times that settings were changed.", self._setting_changes),
            ("faults", "Times that the line stopped serving.", status.faults),
            ("claims", "Requests that had to claim slots.", contention.claims),
            ("claim_retries", "Times that a claim turned back.", contention.retries),
            ("waits", "Times that a request queued for a held slot.", contention.waits),
            ("waiting_seconds", "Time in the queues of held slots.", contention.waiting_seconds),
        ):
            yield CounterMetricFamily(f"gread_{name}", meaning, count)
        messages = CounterMetricFamily(
            "gread_link_messages", "Protocol messages that crossed a link.", labels=["kind"]
        )
        for kind, count in status.link_messages.items():
            messages.add_metric([kind], count)
        yield messages
        for name, meaning, level in (
            ("nodes", "Nodes on the line.", status.nodes),
            ("agents", "Agents that are registered.", status.agents),
            ("ready", "1 while the line serves, else 0.", status.serving),
            (
                "policy_failed",
                "1 if the policy has failed on this line's traffic.",
                bool(status.policy_failure),
            ),
            ("sublists", "Sublists on the line.", len(layout.sublists)),
            ("swap_cost", "What a swap costs, in hops.", driver.settings.rules.swap_cost),
            ("requests_in_flight", "Requests not yet committed.", status.uncommitted),
            ("steered", "1 if the line is steered, else 0.", layout.steered),
            ("swaps_to_goal", "Swaps between a steered line and its goal.", layout.swaps_to_goal),
            (
                "recent_misfit_ratio",
                "The share of misfits in what the policy saw lately.",
                layout.recent_misfit_share,
            ),
        ):
            yield GaugeMetricFamily(f"gread_{name}", meaning, float(level))
        yield _settings_info(driver.settings)
        yield SummaryMetricFamily(
            "gread_recovery_seconds",
            "From noticing a fault to serving again.",
            status.recoveries,
            status.recovery_seconds_total,
        )
        yield SummaryMetricFamily(
            "gread_outage_seconds",
            "From the last sign that the line served to serving again.",
            status.recoveries,
            status.outage_seconds_total,
        )
        for histogram in (self._duration, self._latency, self._response, self._packet_response):
            yield histogram.family()
        if rate := driver.settings.emulation.bytes_per_second:
            yield GaugeMetricFamily(
                "gread_link_rate_bytes_per_second", "What a link carries each way.", rate
            )
            sent = {"rightward": layout.bytes_rightward, "leftward": layout.bytes_leftward}
            yield _by_link("gread_link_bytes", "Bytes that were put on a link.", sent)
        if layout.dropped_rightward:
            yield _by_link(
                "gread_link_dropped_packets",
                "Packets of hosts that found a link's queue full.",
                layout.link_drops,
            )


def _settings_info(settings: ControllerSettings) -> Metric:
    """Without the policy's options: they may name nodes, and the metrics need no token."""
    links = settings.emulation
    labels = {
        "policy": settings.rules.policy_name,
        "link_delay": duration(links.link_delay_seconds),
        "link_jitter": duration(links.link_jitter_seconds),
        "link_rate": bit_rate(1e6 * links.link_rate) if links.link_rate else "unlimited",
        "swap_time": duration(links.swap_time_seconds),
    }
    return InfoMetricFamily("gread_settings", "The present settings, in words.", labels)


def _by_link(name: str, meaning: str, ways: dict[str, list[int]]) -> Metric:
    family = CounterMetricFamily(name, meaning, labels=["link", "direction"])
    for direction, counts in ways.items():
        for left_slot, count in enumerate(counts):
            family.add_metric([f"{left_slot}-{left_slot + 1}", direction], count)
    return family


class HostCollector(Collector):
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("gread_hosts", "Nodes that are hosts.", len(self._gateway.entries))
        dropped = CounterMetricFamily(
            "gread_dropped_packets", "Packets of hosts that were dropped.", labels=["cause"]
        )
        for cause, count in self._gateway.drops().items():
            dropped.add_metric([cause], count)
        yield dropped
