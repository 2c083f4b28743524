"""Every node's slot over time."""

import math
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from gread.output.history import History
from gread.output.report import style
from gread.output.report.page import Chart
from gread.output.report.style import house_style, new_figure
from gread.output.report.timeline import Course, RequestAxis
from gread.traces.pairs import Integers, inverse
from gread.wording import amount, shortened

_THREAD_BENDS = 80  # With more, threads are a tangle.
_THREAD_TICKS = 16


@house_style()
def slots_chart(histories: dict[str, History]) -> Chart:
    """A panel for each policy."""
    policy, first = next(iter(histories.items()))
    nodes = len(first.line)
    changes = np.flatnonzero(np.diff(first.layouts, axis=0).any(axis=1)) + 1
    if len(histories) == 1 and nodes <= style.NAMED_NODES and len(changes) <= _THREAD_BENDS:
        figure, [axes] = new_figure(height_inches=max(1.8, 0.8 + 0.135 * nodes))
        _draw_threads(axes, first, [0, *changes])
        caption = f"Each thread is one node under {policy}, coloured by the slot on which it ends."
    else:
        figure = _slot_maps(histories)
        caption = (
            "Each row is a slot, coloured by where the node that is on it will end, so the right "
            "edge is sorted in every run. The line has settled only where the rows stop changing."
        )
        if len(first.watched_slots) < nodes:
            caption += f" {len(first.watched_slots)} evenly spaced slots of {nodes:,} are shown."
    return Chart("slots", figure, caption)


def _draw_threads(axes: Axes, history: History, places: list[int]) -> None:
    """The layouts at these marks, equally far apart so that every move has room."""
    slots = np.array([inverse(history.layouts[place]) for place in places]).T
    nodes = len(slots)
    colours = style.slot_colours(nodes).to_rgba(slots[:, -1])
    threads = list(map(_thread, slots))
    ticks = range(len(places) - 1, -1, -math.ceil(len(places) / _THREAD_TICKS))
    axes.set_xticks(ticks, [amount(history.marks[places[tick]].requests) for tick in ticks])
    axes.set_xlim(-1, len(places))
    axes.set_xlabel(f"{history.noun}s so far (stretches without a move take no room)")
    axes.grid(visible=False)
    axes.add_collection(
        PathCollection(threads, facecolors="none", edgecolors=colours, linewidths=1.8),
        autolim=False,
    )
    axes.set_ylim(nodes - 0.4, -0.6)
    axes.set_ylabel("starting order")
    ending = axes.secondary_yaxis("right")
    ending.set_ylabel("final order")
    for side, order in ((axes, history.line.names), (ending, history.line.order())):
        side.set_yticks(range(nodes), [shortened(name, 18) for name in order], fontsize=8)
        side.tick_params(axis="y", length=0)
        side.spines[["left", "right"]].set_visible(False)


def _thread(slots: Integers) -> Path:
    """Level while the node stays, and an S-bend where it moves."""
    points = [(-1.0, slots[0])]
    for stop, (here, there) in enumerate(pairwise([slots[0], *slots, slots[-1]])):
        points += [(stop - 0.5, here), (stop - 0.5, there), (stop, there)]
    return Path(points, [Path.MOVETO] + [Path.CURVE4] * (len(points) - 1))


def _sampled(
    axes: Axes, history: History, axis: RequestAxis, most: int
) -> tuple[Integers, Integers]:
    """Counts of requests, and the layout after each."""
    course = Course.of(history)
    axis.mount(axes)
    axes.grid(visible=False)
    places = axis.sample(axes, course.requests, most)
    return course.requests[places], np.array([history.layouts[place] for place in places])


def _slot_maps(histories: dict[str, History]) -> Figure:
    columns = min(2, len(histories))
    rows = math.ceil(len(histories) / columns)
    figure, panels = new_figure(rows, columns, height_inches=3.9 if columns == 1 else 2.5 * rows)
    nodes = len(next(iter(histories.values())).line)
    axis = RequestAxis.following(list(map(Course.of, histories.values())), nodes)
    for axes, (policy, history) in zip(panels, histories.items(), strict=False):
        requests, layouts = _sampled(axes, history, axis, 400 // columns)
        colours = style.slot_colours(nodes)
        final_slots = np.array(history.line.slot_of)[layouts[:-1]]
        bands = np.linspace(-0.5, nodes - 0.5, len(history.watched_slots) + 1)
        # As an image: a hundred thousand rectangles would make a file of many megabytes.
        axes.pcolormesh(
            requests,
            bands,
            final_slots.T,
            cmap=colours.cmap,
            vmin=0,
            vmax=nodes - 1,
            rasterized=True,
        )
        axes.set_ylim(bands[-1], bands[0])
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.set_ylabel("slot" if axes in panels[::columns] else "")
        axes.set_title(policy)
    for unused in panels[len(histories) :]:
        unused.set_axis_off()
    bar = figure.colorbar(
        colours, ax=figure.axes, label="final slot", aspect=30 * rows, pad=0.015, fraction=0.03
    )
    bar.ax.invert_yaxis()
    bar.locator = MaxNLocator(5, integer=True)
    bar.ax.spines[:].set_visible(False)
    return figure
