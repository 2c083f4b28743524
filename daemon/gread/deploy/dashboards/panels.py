"""The kinds of panel, as all dashboards style them."""

from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, prometheus, stat, timeseries
from grafana_foundation_sdk.builders.dashboard import (
    FieldColor,
    ThresholdsConfig,
)
from grafana_foundation_sdk.models import dashboard as kinds
from grafana_foundation_sdk.models.common import (
    DataSourceRef,
    LegendDisplayMode,
    LegendPlacement,
    StackingMode,
)

PROMETHEUS = DataSourceRef(type_val="prometheus", uid="gread-prometheus")

Panel = stat.Panel | timeseries.Panel


def chart(title: str, meaning: str, unit: str, queries: dict[str, str]) -> timeseries.Panel:
    """`queries` are by their legends."""
    legend = common.VizLegendOptions().show_legend(True)
    panel = timeseries.Panel().title(title).description(meaning).datasource(PROMETHEUS)
    panel.legend(legend.display_mode(LegendDisplayMode.LIST).placement(LegendPlacement.BOTTOM))
    for name, (label, query) in zip(ascii_uppercase, queries.items(), strict=False):
        panel.with_target(prometheus.Dataquery().ref_id(name).expr(query).legend_format(label))
    return panel.unit(unit).min(0).span(12).height(8)


def stacked(chart: timeseries.Panel) -> timeseries.Panel:
    return chart.stacking(common.StackingConfig().mode(StackingMode.NORMAL)).fill_opacity(60)


def figure(title: str, meaning: str, unit: str, query: str) -> stat.Panel:
    panel = stat.Panel().title(title).description(meaning).datasource(PROMETHEUS)
    panel.with_target(prometheus.Dataquery().ref_id("A").expr(query).instant())
    panel.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
    panel.color_scheme(FieldColor().mode(kinds.FieldColorModeId.FIXED).fixed_color("text"))
    return panel.unit(unit).span(6).height(4)


def line_state() -> stat.Panel:
    words = {"0": kinds.ValueMappingResult(text="down"), "1": kinds.ValueMappingResult(text="up")}
    steps = [kinds.Threshold(color="red"), kinds.Threshold(value=1, color="green")]
    return (
        figure("Line", "Up while every agent and link is.", "none", "min(gread_ready) or vector(0)")
        .mappings([kinds.ValueMap(options=words)])
        .color_scheme(FieldColor().mode(kinds.FieldColorModeId.THRESHOLDS))
        .thresholds(ThresholdsConfig().mode(kinds.ThresholdsMode.ABSOLUTE).steps(steps))
    )
