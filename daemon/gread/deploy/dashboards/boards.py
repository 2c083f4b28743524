"""The dashboards around their panels, as JSON."""

import json
from typing import cast

from grafana_foundation_sdk.builders.dashboard import (
    AnnotationQuery,
    Dashboard,
    DashboardLink,
)
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as kinds

from gread.deploy.dashboards import agents, contention, overview
from gread.deploy.dashboards.panels import PROMETHEUS
from gread.deploy.dashboards.queries import (
    new_in_step,
)


def _link_to_the_others() -> DashboardLink:
    link = DashboardLink("gread").type(kinds.DashboardLinkType.DASHBOARDS).tags(["gread"])
    # The SDK would hide it in a menu. With no placement it stands above the panels.
    return link.keep_time(True).placement(cast(str, None))


def _marks_of_changes() -> AnnotationQuery:
    changes = new_in_step("gread_setting_changes_total")
    return (
        AnnotationQuery()
        .name("Changes of settings")
        .datasource(PROMETHEUS)
        .icon_color("orange")
        .expr(f"gread_settings_info and on () ({changes} > 0)")
        .step("2s")  # By default a mark could be a minute late.
        .title_format("gread set")
        .text_format(
            "{{policy}}; delay {{link_delay}}, jitter {{link_jitter}}, rate {{link_rate}}, "
            "swap {{swap_time}}"
        )
        .placement(cast(str, None))
    )


def dashboards() -> dict[str, str]:
    """Each dashboard's JSON, by the name of its file."""
    files = {}
    for name, title, panels in (
        ("overview", "gread: overview", overview.panels()),
        ("agents", "gread: agents and links", agents.panels()),
        ("contention", "gread: contention", contention.panels()),
    ):
        board = Dashboard(title).uid(f"gread-{name}").tags(["gread"]).link(_link_to_the_others())
        board.time("now-5m", "now").refresh("5s").tooltip(kinds.DashboardCursorSync.CROSSHAIR)
        board.annotation(_marks_of_changes())
        for number, panel in enumerate(panels, 1):
            board.with_panel(panel.id(number))
        files[f"{name}.json"] = json.dumps(board.build(), cls=JSONEncoder, indent=2) + "\n"
    return files
