"""A topology with its nodes, and the load on each link."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba_array
from matplotlib.ticker import MaxNLocator

from gread import limits
from gread.model.topologies import Link, Topology
from gread.model.topologies.graph import Graph
from gread.output.report import style
from gread.output.report.page import Block, Chart, Note, TextTable
from gread.output.report.plane import Drawing, lay_out
from gread.output.report.style import house_style, new_figure
from gread.wording import amount, shortened

_LOAD_COLOURS = LinearSegmentedColormap.from_list("loads", ["#d5d9e2", style.RED, "#5c1a00"])
_PANEL_INCHES = 4.1
_LISTED_LINKS = 5
_SMALLEST_NAMED_POINTS = 11  # A node's diameter.
_MOST_VECTOR_STROKES = 3000  # More would make a file of megabytes.


class Panel(NamedTuple):
    title: str
    order: Sequence[str]
    loads: Counter[Link]


def topology_blocks(
    topology: Topology, panels: Sequence[Panel], talking: Collection[str]
) -> list[Block]:
    """The first panel has the starting order. `talking` are the nodes that had a request."""
    if topology.slots > limits.DRAWN_SLOTS:
        return [Note(f"Left out: a topology is drawn up to {limits.DRAWN_SLOTS:,} slots.")]
    return [_chart(topology, panels, talking), _busiest_links(topology, panels)]


@house_style()
def _chart(topology: Topology, panels: Sequence[Panel], talking: Collection[str]) -> Chart:
    drawing = lay_out(topology)
    corners = np.concatenate([drawing.points, drawing.strokes.reshape(-1, 2)])
    low, high = corners.min(axis=0) - 0.5, corners.max(axis=0) + 0.5
    width, height = high - low
    columns = 1 if width > 3 * height else min(2, len(panels))
    rows = math.ceil(len(panels) / columns)
    inches = min(2 * _PANEL_INCHES / columns / width, _PANEL_INCHES / height, 1.2)  # Of a unit.
    figure, all_axes = new_figure(rows, columns, height_inches=rows * (inches * height + 0.4) + 0.7)

    room = 72 * inches * _spacing(drawing)  # In points.
    diameter = min(26, room * (0.68 if room > 8 else 0.45))  # In a crowd, leave the links in sight.
    if topology.slots <= style.NAMED_NODES:
        diameter = max(diameter, _SMALLEST_NAMED_POINTS + 2)
    most = max((load for panel in panels for load in panel.loads.values()), default=0)
    scale = ScalarMappable(Normalize(0, most or 1), _LOAD_COLOURS)
    colours = to_rgba_array(style.slot_colours(topology.slots).to_rgba(np.arange(topology.slots)))
    colour_of = {
        name: colour
        for name, colour in zip(panels[0].order, colours, strict=True)
        if name in talking
    }
    for axes in all_axes:
        axes.set_axis_off()
    for axes, panel in zip(all_axes, panels, strict=False):
        _draw_links(axes, drawing, panel.loads, scale, diameter)
        _draw_nodes(axes, drawing, panel.order, colour_of, diameter)
        axes.update_datalim([low, high])
        axes.margins(0.02)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_title(panel.title, loc="center")
    bar = figure.colorbar(
        scale,
        ax=all_axes,
        location="bottom",
        shrink=0.4,
        aspect=35,
        ticks=MaxNLocator(5, integer=True),
    )
    bar.set_label("requests that crossed the link")
    bar.ax.spines[:].set_visible(False)

    caption = (
        f"The nodes on {topology.title}, coloured by the slot on which they started. "
        "A link's load is for the whole run, not for the order shown alone."
    )
    if len(colour_of) < topology.slots:
        caption += " Hollow nodes had no request."
    if len(set(drawing.links)) < len(drawing.links):
        caption += " A link that leaves on one side comes back on the other."
    return Chart("topology", figure, caption)


def _spacing(drawing: Drawing) -> float:
    """How far a slot is from the nearest other, where they lie close."""
    points = drawing.points
    sample = points[:: math.ceil(len(points) / 200)]
    gaps = np.sort(np.linalg.norm(sample[:, None] - points, axis=2), axis=1)
    return float(np.quantile(gaps[:, 1], 0.2)) if len(points) > 1 else 1.0


def _draw_links(
    axes: Axes, drawing: Drawing, by_link: Counter[Link], scale: ScalarMappable, diameter: float
) -> None:
    loads = np.array([by_link[link] for link in drawing.links])
    rising = np.argsort(loads, kind="stable")  # The busiest end up on top.
    widest = np.clip(0.45 * diameter, 2, 7)
    strokes = LineCollection(
        list(drawing.strokes[rising]),
        colors=scale.to_rgba(loads[rising]),
        linewidths=widest * (0.15 + 0.85 * loads[rising] / scale.get_clim()[1]),
        rasterized=len(loads) > _MOST_VECTOR_STROKES,
    )
    axes.add_collection(strokes, autolim=False)


def _draw_nodes(
    axes: Axes,
    drawing: Drawing,
    order: Sequence[str],
    colour_of: Mapping[str, np.ndarray],
    diameter: float,
) -> None:
    is_named = diameter >= _SMALLEST_NAMED_POINTS
    inks = np.array([colour_of.get(name, to_rgba_array("#c3c9d4")[0]) for name in order])
    tints = np.array([(0.4 if is_named else 1) * (name in colour_of) for name in order])
    axes.scatter(
        drawing.points[:, 0],
        drawing.points[:, 1],
        s=diameter**2,
        c=1 - (1 - inks) * tints[:, None],  # Pale enough for a name to be read on it.
        edgecolors=inks.tolist(),
        linewidths=min(1, diameter / 10),
        zorder=3,
        rasterized=len(order) > _MOST_VECTOR_STROKES,
    )
    if is_named:
        labels = {slot: shortened(name, 7) for slot, name in enumerate(order) if name in colour_of}
        longest = max(map(len, labels.values()), default=1)
        size = np.clip(1.55 * diameter / max(longest, 2.5), 4.5, 9)
        for slot, label in labels.items():
            x, y = drawing.points[slot]
            axes.text(x, y, label, fontsize=size, ha="center", va="center_baseline", zorder=4)


def _busiest_links(topology: Topology, panels: Sequence[Panel]) -> TextTable:
    """Those of each panel, with their loads in all."""
    names = topology.slot_names if isinstance(topology, Graph) else range(topology.slots)
    busiest = {link for panel in panels for link, _ in panel.loads.most_common(_LISTED_LINKS)}
    rows = [
        [
            " and ".join(shortened(str(names[slot])) for slot in link),
            *(amount(panel.loads[link]) for panel in panels),
        ]
        for link in sorted(busiest, key=lambda link: (-max(p.loads[link] for p in panels), link))
    ]
    return TextTable(["busiest links, by their slots", *(panel.title for panel in panels)], rows)
