"""The first dashboard: what the traffic pays, and how the line adjusts."""

from gread.deploy.dashboards.panels import Panel, chart, figure, line_state
from gread.deploy.dashboards.queries import (
    WHOSE_HOPS,
    beside,
    of_the_traffic,
    over_the_range,
    quantiles,
    rate,
    response_times,
)


def panels() -> list[Panel]:
    requests, swaps = rate("gread_requests_total"), rate("gread_swaps_total")
    link_bytes = rate("gread_link_bytes_total", "link, direction")
    link_rate = "scalar(max(gread_link_rate_bytes_per_second))"
    paid = of_the_traffic(lambda _, hops, __: f"{hops} + max(gread_swap_cost) * {swaps}")
    static = of_the_traffic(lambda _, __, static_hops: static_hops)
    return [
        line_state().span(4),
        figure("Nodes", "Nodes on the line.", "none", "max(gread_nodes)").span(4),
        figure("Packets", "Delivered so far.", "short", "sum(gread_packets_total)").span(4),
        figure(
            "Requests, with the sample",
            "Committed so far. The policy sees a sample of the packets as requests.",
            "short",
            "sum(gread_requests_total)",
        ).span(4),
        figure(
            "Cost against a static line",
            f"Over the time shown. Below 100%, adjusting has paid. {WHOSE_HOPS}",
            "percentunit",
            f"{over_the_range(paid)} / {over_the_range(static)}",
        ).span(8),
        chart(
            "Mean hops",
            f"They fall towards 1 as the line learns the demand. {WHOSE_HOPS}",
            "none",
            beside(
                of_the_traffic(lambda rows, hops, _: f"{hops} / {rows}"),
                of_the_traffic(lambda rows, _, static_hops: f"{static_hops} / {rows}"),
            ),
        ),
        chart(
            "Response time of packets",
            "From when a packet is due to its delivery, all waiting included.",
            "s",
            response_times("gread_packet_response_seconds"),
        ).no_value("no packets"),
        chart(
            "Load by link",
            "What each link takes on, as a share of its rate. Above 100%, its queue grows.",
            "percentunit",
            {"link {{link}} {{direction}}": f"{link_bytes} / {link_rate}"},
        ).no_value("links have no rate"),
        chart(
            "Throughput of packets",
            "The bits of the packets that were delivered.",
            "bps",
            {"delivered": f"8 * {rate('gread_packet_bytes_total')}"},
        ),
        chart(
            "Cost a second",
            f"Hops and swaps, beside what the starting order would have paid. {WHOSE_HOPS}",
            "short",
            beside(paid, static),
        ).span(8),
        chart("Swaps a second", "What adjusting costs.", "short", {"swaps": swaps}).span(8),
        chart(
            "Distance from the goal",
            "The swaps that a steered line has yet to make to reach its policy's order.",
            "short",
            {"swaps": "max(gread_swaps_to_goal and gread_steered == 1)"},
        )
        .no_value("not steered")
        .span(8),
        chart(
            "Packets a second",
            "Those that were delivered.",
            "pps",
            {"delivered": rate("gread_packets_total")},
        ).span(8),
        chart(
            "Requests and sampled packets a second",
            "A misfit would give a node a third neighbour or close a cycle, and teaches nothing.",
            "reqps",
            {"committed": requests, "misfits": rate("gread_misfits_total")},
        ).span(8),
        chart(
            "Response time of requests and sampled packets",
            "From when a request is due to its delivery.",
            "s",
            response_times("gread_request_response_seconds"),
        ).span(8),
        chart(
            "Sublists",
            "Every node starts as one. A line that is fully learned is a single one.",
            "none",
            {"sublists": "max(gread_sublists)"},
        ).span(8),
        chart(
            "Latency of requests and sampled packets",
            "From entering the line to delivery. It leaves out all waiting.",
            "s",
            quantiles("gread_request_latency_seconds"),
        ).span(8),
        chart(
            "Time to commit requests and sampled packets",
            "From arrival at the controller to the commit, with queueing and swaps.",
            "s",
            quantiles("gread_request_duration_seconds"),
        ).span(8),
    ]
