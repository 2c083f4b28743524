"""The Grafana dashboards. `make deploy` runs this, and the package ships the JSON that it writes.

Nothing else imports this module, as the Grafana Foundation SDK is for development only.
"""

import json
from collections.abc import Callable
from string import ascii_uppercase
from typing import cast

from grafana_foundation_sdk.builders import common, prometheus, stat, timeseries
from grafana_foundation_sdk.builders.dashboard import (
    AnnotationQuery,
    Dashboard,
    DashboardLink,
    FieldColor,
    ThresholdsConfig,
)
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as kinds
from grafana_foundation_sdk.models.common import (
    DataSourceRef,
    GraphDrawStyle,
    LegendDisplayMode,
    LegendPlacement,
    StackingMode,
    VisibilityMode,
)

from gread.deploy.files import ASSETS

FOLDER = ASSETS / "grafana" / "dashboards"
_PROMETHEUS = DataSourceRef(type_val="prometheus", uid="gread-prometheus")
# The controller's count has every kind from the start, so a kind's first burst is drawn too.
_LINK_MESSAGES = "gread_link_messages_total"
# A shared Prometheus has other programs' process metrics too.
_OURS = 'and on (job, instance) {__name__=~"gread_ready|gread_agent_hops_total"}'
_PACKETS_FLOW = "sum(rate(gread_packets_total[$__rate_interval])) > 0"
_WHOSE_HOPS = "While packets flow the hops are theirs, and otherwise those of the requests."


def _rate(counter: str, by: str = "") -> str:
    return f"sum{f' by ({by}) ' if by else ''}(rate({counter}[$__rate_interval]))"


def _increase(counter: str) -> str:
    return f"sum(increase({counter}[$__range]))"


def _new_in_step(counter: str) -> str:
    """Exactly what was counted since the point before, so that each event is drawn once.

    `increase` cannot do that: its windows overlap or leave gaps, and it extrapolates.
    """
    now = f"last_over_time({counter}[$__interval])"
    before = f"({counter} offset $__interval or min_over_time({counter}[$__interval]))"
    # A counter that has fallen began again at zero.
    return f"sum({now} - {before} >= 0 or {now})"


def _quantiles(histogram: str) -> dict[str, str]:
    buckets = _rate(f"{histogram}_bucket", "le")
    return {f"p{share}": f"histogram_quantile({share / 100}, {buckets})" for share in (50, 90, 99)}


def _response_times(histogram: str) -> dict[str, str]:
    mean = f"{_rate(f'{histogram}_sum')} / ({_rate(f'{histogram}_count')} > 0)"
    return {"mean": mean, **_quantiles(histogram)}


def _mean_recovery(growth: Callable[[str], str]) -> str:
    seconds, count = (growth(f"gread_recovery_seconds_{part}") for part in ("sum", "count"))
    return f"{seconds} / ({count} > 0)"


def _chart(title: str, meaning: str, unit: str, queries: dict[str, str]) -> timeseries.Panel:
    """`queries` are by their legends."""
    legend = common.VizLegendOptions().show_legend(True)
    panel = timeseries.Panel().title(title).description(meaning).datasource(_PROMETHEUS)
    panel.legend(legend.display_mode(LegendDisplayMode.LIST).placement(LegendPlacement.BOTTOM))
    for name, (label, query) in zip(ascii_uppercase, queries.items(), strict=False):
        panel.with_target(prometheus.Dataquery().ref_id(name).expr(query).legend_format(label))
    return panel.unit(unit).min(0).span(12).height(8)


def _stacked(chart: timeseries.Panel) -> timeseries.Panel:
    return chart.stacking(common.StackingConfig().mode(StackingMode.NORMAL)).fill_opacity(60)


def _figure(title: str, meaning: str, unit: str, query: str) -> stat.Panel:
    panel = stat.Panel().title(title).description(meaning).datasource(_PROMETHEUS)
    panel.with_target(prometheus.Dataquery().ref_id("A").expr(query).instant())
    panel.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
    panel.color_scheme(FieldColor().mode(kinds.FieldColorModeId.FIXED).fixed_color("text"))
    return panel.unit(unit).span(6).height(4)


def _state() -> stat.Panel:
    words = {"0": kinds.ValueMappingResult(text="down"), "1": kinds.ValueMappingResult(text="up")}
    steps = [kinds.Threshold(color="red"), kinds.Threshold(value=1, color="green")]
    return (
        _figure(
            "Line", "Up while every agent and link is.", "none", "min(gread_ready) or vector(0)"
        )
        .mappings([kinds.ValueMap(options=words)])
        .color_scheme(FieldColor().mode(kinds.FieldColorModeId.THRESHOLDS))
        .thresholds(ThresholdsConfig().mode(kinds.ThresholdsMode.ABSOLUTE).steps(steps))
    )


def _of_the_traffic(figure: Callable[[str, str, str], str]) -> dict[str, str]:
    """A figure of the rates of rows, hops and static hops, for whichever the traffic is made of.

    While packets flow, the requests are only their sample, and must not be taken for the traffic.
    """
    packets, requests = (
        [_rate(f"gread_{name}_total") for name in names]
        for names in (
            ("packets", "packet_hops", "packet_static_hops"),
            ("requests", "hops", "static_hops"),
        )
    )
    return {
        "packets": f"({figure(*packets)}) and {_PACKETS_FLOW}",
        "requests": f"({figure(*requests)}) unless {_PACKETS_FLOW}",
    }


def _beside(own: dict[str, str], static: dict[str, str]) -> dict[str, str]:
    return own | {f"{rows} on a static line": query for rows, query in static.items()}


def _over_the_range(queries: dict[str, str]) -> str:
    """Point by point, as the time shown may hold both packets and requests."""
    either = " or ".join(f"({query})" for query in queries.values())
    return f"sum_over_time(({either})[$__range:$__interval])"


def _overview() -> list[stat.Panel | timeseries.Panel]:
    requests, swaps = _rate("gread_requests_total"), _rate("gread_swaps_total")
    link_bytes = _rate("gread_link_bytes_total", "link, direction")
    link_rate = "scalar(max(gread_link_rate_bytes_per_second))"
    paid = _of_the_traffic(lambda _, hops, __: f"{hops} + max(gread_swap_cost) * {swaps}")
    static = _of_the_traffic(lambda _, __, static_hops: static_hops)
    return [
        _state().span(4),
        _figure("Nodes", "Nodes on the line.", "none", "max(gread_nodes)").span(4),
        _figure("Packets", "Delivered so far.", "short", "sum(gread_packets_total)").span(4),
        _figure(
            "Requests",
            "Committed so far, the sample of the packets included.",
            "short",
            "sum(gread_requests_total)",
        ).span(4),
        _figure(
            "Cost against a static line",
            f"Over the time shown. Below 100%, adjusting has paid. {_WHOSE_HOPS}",
            "percentunit",
            f"{_over_the_range(paid)} / {_over_the_range(static)}",
        ).span(8),
        _chart(
            "Mean hops",
            f"They fall towards 1 as the line learns the demand. {_WHOSE_HOPS}",
            "none",
            _beside(
                _of_the_traffic(lambda rows, hops, _: f"{hops} / {rows}"),
                _of_the_traffic(lambda rows, _, static_hops: f"{static_hops} / {rows}"),
            ),
        ),
        _chart(
            "Response time of packets",
            "From when a packet is due to its delivery, all waiting included.",
            "s",
            _response_times("gread_packet_response_seconds"),
        ).no_value("no packets"),
        _chart(
            "Load by link",
            "What each link takes on, as a share of its rate. Above 100%, its queue grows.",
            "percentunit",
            {"link {{link}} {{direction}}": f"{link_bytes} / {link_rate}"},
        ).no_value("links have no rate"),
        _chart(
            "Throughput of packets",
            "The bits of the packets that were delivered.",
            "bps",
            {"delivered": f"8 * {_rate('gread_packet_bytes_total')}"},
        ),
        _chart(
            "Cost a second",
            f"Hops and swaps, beside what the starting order would have paid. {_WHOSE_HOPS}",
            "short",
            _beside(paid, static),
        ).span(8),
        _chart("Swaps a second", "What adjusting costs.", "short", {"swaps": swaps}).span(8),
        _chart(
            "Distance from the goal",
            "The swaps that a steered line has yet to make to reach its policy's order.",
            "short",
            {"swaps": "max(gread_swaps_to_goal and gread_steered == 1)"},
        )
        .no_value("not steered")
        .span(8),
        _chart(
            "Packets a second",
            "Those that were delivered.",
            "pps",
            {"delivered": _rate("gread_packets_total")},
        ).span(8),
        _chart(
            "Requests a second",
            "With packets, these are their sample. "
            "A misfit would give a node a third neighbour or close a cycle, and teaches nothing.",
            "reqps",
            {"committed": requests, "misfits": _rate("gread_misfits_total")},
        ).span(8),
        _chart(
            "Response time of requests",
            "From when a request is due to its delivery. With packets, these are their sample.",
            "s",
            _response_times("gread_request_response_seconds"),
        ).span(8),
        _chart(
            "Sublists",
            "Every node starts as one. A line that is fully learned is a single one.",
            "none",
            {"sublists": "max(gread_sublists)"},
        ).span(8),
        _chart(
            "Latency",
            "From entering the line to delivery. It leaves out all waiting.",
            "s",
            _quantiles("gread_request_latency_seconds"),
        ).span(8),
        _chart(
            "Time to commit",
            "From arrival at the controller to the commit, with queueing and swaps.",
            "s",
            _quantiles("gread_request_duration_seconds"),
        ).span(8),
    ]


def _agents() -> list[stat.Panel | timeseries.Panel]:
    packets = _rate('gread_agent_link_messages_total{kind="packet"}', "slot")
    requests = _rate("gread_agent_hops_total", "slot")
    return [
        _state(),
        _figure(
            "Slots without an agent",
            "The line serves only when there is none.",
            "none",
            "max(gread_nodes - gread_agents)",
        ),
        _figure(
            "Faults",
            "Times that the line stopped serving, in the time shown.",
            "none",
            f"round({_increase('gread_faults_total')})",
        ),
        _figure(
            "Mean recovery time",
            "From noticing a fault to serving again, in the time shown.",
            "s",
            _mean_recovery(_increase),
        ).no_value("no faults"),
        _stacked(
            _chart(
                "Load by slot",
                f"Hops a second from each slot. {_WHOSE_HOPS}",
                "short",
                {
                    "packets from {{slot}}": f"{packets} and on () {_PACKETS_FLOW}",
                    "requests from {{slot}}": f"{requests} unless on () {_PACKETS_FLOW}",
                },
            )
        ),
        _stacked(
            _chart(
                "Swaps by slot",
                "Swaps a second over each slot's right link.",
                "short",
                {"slot {{slot}}": _rate("gread_agent_swaps_total", "slot")},
            )
        ),
        _stacked(
            _chart(
                "Link messages by kind",
                "All that crosses a link each second, search and control included.",
                "short",
                {"{{kind}}": _rate(_LINK_MESSAGES, "kind")},
            )
        ),
        _chart(
            "Health",
            "The line needs an agent for every node.",
            "none",
            {"nodes": "max(gread_nodes)", "agents": "max(gread_agents)"},
        ),
        _chart(
            "Faults over time",
            "An agent or a link was lost, and the line stopped serving.",
            "none",
            {"faults": _new_in_step("gread_faults_total")},
        ).draw_style(GraphDrawStyle.BARS),
        _chart(
            "Recovery times",
            "From noticing a fault to serving again.",
            "s",
            {"recovery": _mean_recovery(_new_in_step)},
        )
        .draw_style(GraphDrawStyle.POINTS)
        .show_points(VisibilityMode.ALWAYS),
        _chart(
            "Processor",
            "The share of one core that each process uses.",
            "percentunit",
            {"{{instance}}": f"rate(process_cpu_seconds_total[$__rate_interval]) {_OURS}"},
        ),
        _chart(
            "Memory",
            "Resident in each process.",
            "bytes",
            {"{{instance}}": f"process_resident_memory_bytes {_OURS}"},
        ),
    ]


def _contention() -> list[stat.Panel | timeseries.Panel]:
    def per_request(counter: str, by: str = "") -> str:
        return f"{_rate(counter, by)} / scalar({_rate('gread_requests_total')} > 0)"

    def figure(title: str, meaning: str, unit: str, counter: str) -> stat.Panel:
        query = f"{_increase(counter)} / ({_increase('gread_requests_total')} > 0)"
        return _figure(title, f"{meaning} Over the time shown.", unit, query)

    claims, retries, waits = (f"gread_{n}_total" for n in ("claims", "claim_retries", "waits"))
    waiting, durations = "gread_waiting_seconds_total", "gread_request_duration_seconds"
    return [
        figure("Requests that claim", "The share that had to claim slots.", "percentunit", claims),
        figure("Retries per request", "Claims that had to turn back.", "none", retries),
        figure("Waiting per request", "Time in the queues of held slots.", "s", waiting),
        figure("Link messages per request", "All that crossed a link.", "none", _LINK_MESSAGES),
        _chart(
            "Claims, retries and waits per request",
            "Only autonomous agents claim slots. In ordered mode all three are 0.",
            "none",
            {
                "claims": per_request(claims),
                "retries": per_request(retries),
                "waits": per_request(waits),
            },
        ),
        _stacked(
            _chart(
                "Link messages per request, by kind",
                "What settling conflicts adds to the hops and swaps.",
                "short",
                {"{{kind}}": per_request(_LINK_MESSAGES, "kind")},
            )
        ),
        _chart(
            "Time per request",
            "The mean time from arrival to commit, and the part spent queueing for held slots.",
            "s",
            {"to commit": per_request(f"{durations}_sum"), "waiting": per_request(waiting)},
        ),
        _chart(
            "Requests in flight",
            "Taken and not yet committed. The more there are, the more of them conflict.",
            "none",
            {"in flight": "max(gread_requests_in_flight)"},
        ),
    ]


def _link_to_the_others() -> DashboardLink:
    link = DashboardLink("gread").type(kinds.DashboardLinkType.DASHBOARDS).tags(["gread"])
    # The SDK would hide it in a menu. With no placement it stands above the panels.
    return link.keep_time(True).placement(cast(str, None))


def _marks_of_changes() -> AnnotationQuery:
    changes = _new_in_step("gread_setting_changes_total")
    return (
        AnnotationQuery()
        .name("Changes of settings")
        .datasource(_PROMETHEUS)
        .icon_color("orange")
        .expr(f"gread_settings_info and on () ({changes} > 0)")
        .step("2s")  # By default a mark could be a minute late.
        .title_format("gread set")
        .text_format("{{policy}}; delay {{link_delay}}, jitter {{link_jitter}}, rate {{link_rate}}")
        .placement(cast(str, None))
    )


def dashboards() -> dict[str, str]:
    """Each dashboard's JSON, by the name of its file."""
    files = {}
    for name, title, panels in (
        ("overview", "gread: overview", _overview()),
        ("agents", "gread: agents and links", _agents()),
        ("contention", "gread: contention", _contention()),
    ):
        board = Dashboard(title).uid(f"gread-{name}").tags(["gread"]).link(_link_to_the_others())
        board.time("now-5m", "now").refresh("5s").tooltip(kinds.DashboardCursorSync.CROSSHAIR)
        board.annotation(_marks_of_changes())
        for number, panel in enumerate(panels, 1):
            board.with_panel(panel.id(number))
        files[f"{name}.json"] = json.dumps(board.build(), cls=JSONEncoder, indent=2) + "\n"
    return files


if __name__ == "__main__":
    for file, text in dashboards().items():
        (FOLDER / file).write_text(text)
