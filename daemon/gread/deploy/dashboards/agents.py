"""The dashboard of the agents and links: their load, their faults and their processes."""

from grafana_foundation_sdk.models.common import (
    GraphDrawStyle,
    VisibilityMode,
)

from gread.deploy.dashboards.panels import Panel, chart, figure, line_state, stacked
from gread.deploy.dashboards.queries import (
    PACKETS_FLOW,
    WHOSE_HOPS,
    increase,
    mean_recovery,
    new_in_step,
    rate,
)

# A shared Prometheus has other programs' process metrics too.
_OURS = 'and on (job, instance) {__name__=~"gread_ready|gread_agent_hops_total"}'


def panels() -> list[Panel]:
    packets = rate('gread_agent_link_messages_total{kind="packet"}', "slot")
    requests = rate("gread_agent_hops_total", "slot")
    return [
        line_state(),
        figure(
            "Slots without an agent",
            "The line serves only when there is none.",
            "none",
            "max(gread_nodes - gread_agents)",
        ),
        figure(
            "Faults",
            "Times that the line stopped serving, in the time shown.",
            "none",
            f"round({increase('gread_faults_total')})",
        ),
        figure(
            "Mean recovery time",
            "From noticing a fault to serving again, in the time shown.",
            "s",
            mean_recovery(increase),
        ).no_value("no faults"),
        stacked(
            chart(
                "Load by slot",
                f"Hops a second from each slot. {WHOSE_HOPS}",
                "short",
                {
                    "packets from {{slot}}": f"{packets} and on () {PACKETS_FLOW}",
                    "requests from {{slot}}": f"{requests} unless on () {PACKETS_FLOW}",
                },
            )
        ),
        stacked(
            chart(
                "Swaps by slot",
                "Swaps a second over each slot's right link.",
                "short",
                {"slot {{slot}}": rate("gread_agent_swaps_total", "slot")},
            )
        ),
        stacked(
            chart(
                "Link messages by kind",
                "All that crosses a link each second, search and control included.",
                "short",
                # The controller's count has every kind from the start, so a first burst shows too.
                {"{{kind}}": rate("gread_link_messages_total", "kind")},
            )
        ),
        chart(
            "Health",
            "The line needs an agent for every node.",
            "none",
            {"nodes": "max(gread_nodes)", "agents": "max(gread_agents)"},
        ),
        chart(
            "Faults over time",
            "An agent or a link was lost, and the line stopped serving.",
            "none",
            {"faults": new_in_step("gread_faults_total")},
        ).draw_style(GraphDrawStyle.BARS),
        chart(
            "Recovery times",
            "From noticing a fault to serving again.",
            "s",
            {"recovery": mean_recovery(new_in_step)},
        )
        .draw_style(GraphDrawStyle.POINTS)
        .show_points(VisibilityMode.ALWAYS),
        chart(
            "Processor",
            "The share of one core that each process uses.",
            "percentunit",
            {"{{instance}}": f"rate(process_cpu_seconds_total[$__rate_interval]) {_OURS}"},
        ),
        chart(
            "Memory",
            "Resident in each process.",
            "bytes",
            {"{{instance}}": f"process_resident_memory_bytes {_OURS}"},
        ),
    ]
