"""The figures that rank the policies of a comparison."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gread.compare.scores import Scores
from gread.compare.times import Times
from gread.output.report import style
from gread.output.report.style import house_style, new_figure
from gread.wording import ratio

_MARKS = {"p50": "|", "mean": "o", "p99": ">"}


def label_colours(labels: Mapping[str, str]) -> dict[str, str]:
    """A colour for each policy's label, given its name. A built-in one keeps its own."""
    colours = style.policy_colours(sorted(labels))
    return {label: colours[name] for name, label in labels.items()}


@house_style()
def ranking_figure(rows: Mapping[str, Scores], labels: Mapping[str, str]) -> Figure:
    """`rows` are by their labels, and `labels` by the policies' names."""
    colours = label_colours(labels)
    static = rows[labels["static"]].cost or 1
    figure, [axes] = new_figure(height_inches=1 + 0.32 * len(rows))
    for place, (label, row) in enumerate(rows.items()):
        colour, hops, cost = colours.get(label, style.INK), row.hops / static, row.cost / static
        axes.barh(place, hops, 0.62, color=colour)
        axes.barh(place, cost - hops, 0.62, left=hops, color=colour, alpha=0.35)
        least, most = row.relative_cost_range or (cost, cost)
        style.end_bar(axes, place, ratio(cost), least, most)
    axes.axvline(1, color=style.MUTED, linewidth=1, linestyle=style.DASHES, zorder=0.9)
    axes.set_yticks(np.arange(len(rows)), list(rows), color=style.INK)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_xlim(0, 1.08 * axes.dataLim.x1)
    axes.set_xlabel("cost relative to static")
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False, axis="y")
    key = [
        Patch(facecolor=style.MUTED, label="hops"),
        Patch(facecolor=style.MUTED, alpha=0.35, label="swaps"),
    ]
    figure.legend(handles=key, loc="outside upper right", ncols=2)
    return style.finished(figure)


@house_style()
def times_figure(rows: Mapping[str, Times], labels: Mapping[str, str]) -> Figure:
    """Each row's response times, and beside them its throughput."""
    colours = label_colours(labels)
    figure, [response, throughput] = new_figure(
        1, 2, height_inches=1.2 + 0.32 * len(rows), sharey=True, width_ratios=[2, 1]
    )
    for place, (label, times) in enumerate(rows.items()):
        colour = colours.get(label, style.INK)
        milliseconds = [1e3 * times.response_seconds[name] for name in _MARKS]
        response.hlines(place, min(milliseconds), max(milliseconds), color=colour, linewidth=1)
        for at, marker in zip(milliseconds, _MARKS.values(), strict=True):
            response.plot(at, place, marker, color=colour, markersize=7)
        throughput.barh(place, times.requests_per_second or 0, 0.62, color=colour)
    is_wide = bool(0 < 30 * response.dataLim.x0 < response.dataLim.x1)
    response.set_xscale("log" if is_wide else "linear")
    response.set_xlim(left=None if is_wide else 0)
    response.set_xlabel("response time, ms" + " (logarithmic)" * is_wide)
    names = [label + " (backlog grew)" * bool(each.backlog_grew) for label, each in rows.items()]
    response.set_yticks(np.arange(len(rows)), names, color=style.INK)
    response.set_ylim(len(rows) - 0.5, -0.5)
    throughput.set_xlabel("rows delivered a second")
    for axes in (response, throughput):
        axes.tick_params(axis="y", length=0)
        axes.grid(visible=False, axis="y")
    key = [
        Line2D([], [], color=style.MUTED, marker=mark, linestyle="none") for mark in _MARKS.values()
    ]
    figure.legend(key, ["median", "mean", "99th percentile"], loc="outside upper right", ncols=3)
    return style.finished(figure)
