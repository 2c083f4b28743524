"""Figures over the course of a run: cost, hops per request, and every node's slot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from gread.lab.history import History
from gread.lab.pairs import Integers, inverse
from gread.lab.report import style
from gread.lab.report.page import Chart
from gread.lab.report.style import house_style, new_figure
from gread.lab.report.wording import shortened


@dataclass(frozen=True)
class Course:
    """One policy's running totals."""

    name: str
    colour: str
    requests: Integers
    hops: Integers
    swaps: Integers
    dashed: bool = False

    @classmethod
    def of(cls, history: History, name: str, colour: str) -> "Course":
        requests, hops, swaps, _ = np.array(history.marks).T
        return cls(name, colour, requests, hops, swaps)

    @classmethod
    def static(cls, history: History) -> "Course":
        requests, _, swaps, hops = np.array(history.marks).T
        return cls("static", style.MUTED, requests, hops, np.zeros_like(swaps), dashed=True)

    def draw(self, axes: Axes, at: NDArray[np.number], values: NDArray[np.number]) -> None:
        axes.plot(
            at,
            values,
            color=self.colour,
            label=self.name,
            linestyle=(0, (4, 2)) if self.dashed else "-",
            linewidth=1.3 if self.dashed else 1.7,
            marker="o" if len(at) == 1 else None,
        )


@dataclass(frozen=True)
class Clock:
    """The axis of requests. It turns logarithmic if a linear one would hide the learning."""

    requests: int
    linear_requests: int | None = None

    @classmethod
    def following(cls, course: Course, nodes: int) -> "Clock":
        requests = int(course.requests[-1])
        settled = course.requests[np.searchsorted(course.swaps, 0.95 * course.swaps[-1])]
        linear = 10 ** max(1, round(math.log10(nodes)))
        early = 0 < settled < requests / 5 and requests > 5 * linear
        return cls(requests, linear if early else None)

    def mount(self, axes: Axes) -> None:
        if self.linear_requests:
            axes.set_xscale("symlog", linthresh=self.linear_requests)
            axes.set_xlabel(f"requests (logarithmic past {self.linear_requests:,})")
        else:
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            axes.set_xlabel("requests")
        axes.set_xlim(0, self.requests)

    def sample(self, axes: Axes, marks: Integers, most: int) -> Integers:
        """The places of up to `most` marks, evenly spread along the mounted axis."""
        along = axes.xaxis.get_transform().transform(marks.astype(float))
        places = np.searchsorted(along, np.linspace(0, along[-1], most))
        return np.unique(places.clip(max=len(marks) - 1))


@house_style()
def cost_chart(courses: Sequence[Course], static: Course, swap_cost: float, clock: Clock) -> Chart:
    figure, [total, share] = new_figure(1, 2)
    Clock(clock.requests).mount(total)
    clock.mount(share)
    paid = static.hops > 0
    for course in (*courses, static):
        cost = course.hops + swap_cost * course.swaps
        course.draw(total, course.requests, cost)
        course.draw(share, course.requests[paid], cost[paid] / static.hops[paid])
    total.set_title("Cumulative cost")
    total.set_ylim(bottom=0)
    share.set_title("Relative to static")
    if share.dataLim.y0 > 0 and share.dataLim.y1 > 30 * share.dataLim.y0:
        share.set_yscale("log")
    else:
        share.set_ylim(bottom=0)
    style.add_legend(figure, total)
    caption = "Hops and swaps paid so far. On the right, a policy is ahead while it is below 1."
    return Chart("cost", figure, caption)


@house_style()
def hops_chart(courses: Sequence[Course], clock: Clock) -> Chart:
    figure, [axes] = new_figure(height_inches=3)
    clock.mount(axes)
    for course in courses:
        places = clock.sample(axes, course.requests, 61)
        edges = course.requests[places]
        means = np.diff(course.hops[places]) / np.diff(edges)
        course.draw(axes, edges.repeat(2)[1:-1], means.repeat(2))
    axes.set_ylabel("hops per request")
    axes.set_ylim(bottom=0)
    style.add_legend(figure, axes)
    caption = "Each step is the mean over its requests. Neighbours are 1 hop apart."
    return Chart("hops", figure, caption)


@house_style()
def slots_chart(histories: dict[str, History], clock: Clock) -> Chart:
    """A panel for each policy."""
    first = next(iter(histories.values()))
    nodes = len(first.line)
    if len(histories) == 1 and nodes <= style.NAMED_NODES:
        figure, [axes] = new_figure(height_inches=max(1.8, 0.8 + 0.135 * nodes))
        _draw_threads(axes, first, clock)
        caption = "Each thread is one node, coloured by the slot on which it ends."
    else:
        figure = _slot_maps(histories, clock)
        caption = (
            "Each row is a slot, coloured by where the node that is on it will end, "
            "so a smooth blend means that the nodes have found their places."
        )
        if len(first.watched_slots) < nodes:
            caption += f" {len(first.watched_slots)} evenly spaced slots of {nodes:,} are shown."
    return Chart("slots", figure, caption)


def _sampled(axes: Axes, history: History, clock: Clock, most: int) -> tuple[Integers, Integers]:
    """Counts of requests, and the layout after each."""
    clock.mount(axes)
    axes.grid(visible=False)
    marks = np.array([mark.requests for mark in history.marks])
    places = clock.sample(axes, marks, most)
    return marks[places], np.array([history.layouts[place] for place in places])


def _draw_threads(axes: Axes, history: History, clock: Clock) -> None:
    requests, layouts = _sampled(axes, history, clock, 300)
    slots = np.array([inverse(layout) for layout in layouts]).T
    nodes = len(slots)
    threads = []
    for path in slots:
        moved = np.diff(path) != 0
        corners = np.r_[True, moved[:-1] | moved[1:], True]
        threads.append(np.column_stack([requests[corners], path[corners]]))
    colours = style.slot_colours(nodes).to_rgba(slots[:, -1])
    axes.add_collection(LineCollection(threads, colors=colours, linewidths=1.6, joinstyle="round"))
    axes.set_ylim(nodes - 0.4, -0.6)
    axes.set_ylabel("starting order")
    ending = axes.secondary_yaxis("right")
    ending.set_ylabel("final order")
    for side, order in ((axes, history.line.names), (ending, history.line.order())):
        side.set_yticks(range(nodes), [shortened(name, 18) for name in order], fontsize=8)
        side.tick_params(axis="y", length=0)
        side.spines[["left", "right"]].set_visible(False)


def _slot_maps(histories: dict[str, History], clock: Clock) -> Figure:
    columns = min(2, len(histories))
    rows = math.ceil(len(histories) / columns)
    figure, panels = new_figure(rows, columns, height_inches=3.9 if rows == 1 else 2.6 * rows)
    for axes, (policy, history) in zip(panels, histories.items(), strict=False):
        requests, layouts = _sampled(axes, history, clock, 400 // columns)
        nodes = len(history.line)
        colours = style.slot_colours(nodes)
        final_slots = np.array(history.line.slot_of)[layouts[:-1]]
        bands = np.linspace(-0.5, nodes - 0.5, len(history.watched_slots) + 1)
        # As an image: a hundred thousand rectangles would make a file of many megabytes.
        axes.pcolormesh(
            requests, bands, final_slots.T, cmap=colours.cmap, norm=colours.norm, rasterized=True
        )
        axes.set_ylim(bands[-1], bands[0])
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.set_ylabel("slot")
        if len(histories) > 1:
            axes.set_title(policy)
    for unused in panels[len(histories) :]:
        unused.remove()
    bar = figure.colorbar(
        colours, ax=figure.axes, label="final slot", aspect=30 * rows, pad=0.015, fraction=0.03
    )
    bar.ax.invert_yaxis()
    bar.locator = MaxNLocator(5, integer=True)
    bar.ax.spines[:].set_visible(False)
    return figure
