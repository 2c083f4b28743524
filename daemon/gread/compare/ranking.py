"""The figure that ranks the policies of a comparison."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gread.compare.scores import Scores
from gread.output.report import style
from gread.output.report.style import house_style, new_figure
from gread.wording import ratio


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
        if least < most:
            axes.plot([least, most], [place] * 2, "|-", color=style.INK, linewidth=1, markersize=6)
        axes.annotate(
            ratio(cost),
            (max(cost, most), place),
            xytext=(6, 0),
            textcoords="offset points",
            va="center",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
        )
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
