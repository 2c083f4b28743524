"""The agents' counters for Prometheus. They are plain integers until someone scrapes them."""

from collections.abc import Iterator
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, ProcessCollector, start_http_server
from prometheus_client.core import CounterMetricFamily, Metric
from prometheus_client.registry import Collector

from gread.protocol.group import AgentGroup
from gread.wire.address import Address, cannot_listen


class AgentCollector(Collector):
    def __init__(self, group: AgentGroup) -> None:
        self._group = group

    def collect(self) -> Iterator[Metric]:
        hops = CounterMetricFamily(
            "gread_agent_hops",
            "Requests that this agent sent over a link; if autonomous, hops of those it decided.",
            labels=["slot"],
        )
        swaps = CounterMetricFamily(
            "gread_agent_swaps", "Swaps over this agent's right link.", labels=["slot"]
        )
        messages = CounterMetricFamily(
            "gread_agent_link_messages",
            "Protocol messages that this agent sent over a link.",
            labels=["slot", "kind"],
        )
        for slot, counts in self._group.counters.by_slot.items():
            hops.add_metric([str(slot)], counts.hops)
            swaps.add_metric([str(slot)], counts.swaps)
            for kind, count in counts.sent.items():
                messages.add_metric([str(slot), kind], count)
        yield from (hops, swaps, messages)


@contextmanager
def serve_metrics(group: AgentGroup, address: Address) -> Iterator[Address]:
    """Answer scrapes on threads, so that a stalled scraper holds up no agent."""
    registry = CollectorRegistry()
    registry.register(AgentCollector(group))
    ProcessCollector(registry=registry)
    try:
        server, _ = start_http_server(address.port, address.to_bind().host, registry)
    except OSError as error:
        raise cannot_listen(address, "`http`", error) from None
    try:
        yield address._replace(port=server.server_port)
    finally:
        server.shutdown()
        server.server_close()
