"""Figures over the course of a run: cost and hops per request."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from gread.output.history import History
from gread.output.report import style
from gread.output.report.page import Chart
from gread.output.report.style import house_style, new_figure
from gread.traces.pairs import Integers

_MARKS = 3  # On each of several lines.


@dataclass(frozen=True)
class Course:
    """One policy's running totals."""

    name: str
    colour: str
    requests: Integers
    hops: Integers
    swaps: Integers
    dashes: tuple[int, tuple[float, float]] | None = None
    noun: str = "request"  # What `requests` counts.

    @classmethod
    def of(cls, history: History, name: str = "", colour: str = style.INK) -> "Course":
        requests, hops, swaps, _ = np.array(history.marks).T
        return cls(name, colour, requests, hops, swaps, noun=history.noun)

    @classmethod
    def static(cls, history: History) -> "Course":
        requests, _, swaps, hops = np.array(history.marks).T
        return cls("static", style.MUTED, requests, hops, np.zeros_like(swaps), style.DASHES)

    def draw(self, axes: Axes, at: Integers, values: NDArray[np.number]) -> Line2D:
        [line] = axes.plot(
            at,
            values,
            color=self.colour,
            label=self.name,
            linestyle=self.dashes or "-",
            linewidth=1.3 if self.dashes else 1.7,
            marker="o" if len(at) == 1 else None,
            clip_on=len(at) > 1,
        )
        return line


@dataclass(frozen=True)
class RequestAxis:
    """The axis of requests. It turns logarithmic if a linear one would hide the learning.

    All figures of a report have the same one, so that the eye can pass from one to the next.
    """

    requests: int
    linear_requests: int | None = None
    noun: str = "request"

    @classmethod
    def following(cls, courses: Sequence[Course], nodes: int) -> "RequestAxis":
        requests = int(courses[0].requests[-1])
        moving = [course for course in courses if course.swaps[-1]] or courses
        settled = [c.requests[np.searchsorted(c.swaps, 0.95 * c.swaps[-1])] for c in moving]
        linear = 10 ** max(1, int(math.log10(nodes)))
        early = 0 < np.median(settled) < requests / 5 and requests > 5 * linear
        return cls(requests, linear if early else None, courses[0].noun)

    def mount(self, axes: Axes) -> None:
        if self.linear_requests:
            axes.set_xscale("symlog", linthresh=self.linear_requests, linscale=0.6)
            decades = math.log10(self.requests / self.linear_requests)
            steps = (1, 3) if decades < 2.5 else (1,)
            ticks = [
                step * self.linear_requests * 10**power for power in range(12) for step in steps
            ]
            axes.set_xticks([0, *(tick for tick in ticks if tick <= self.requests)])
            axes.set_xlabel(f"{self.noun}s (logarithmic past {self.linear_requests:,})")
        else:
            axes.xaxis.set_major_locator(
                MaxNLocator("auto", min_n_ticks=1, integer=True, steps=[1, 2, 5, 10])
            )
            axes.set_xlabel(f"{self.noun}s")
        axes.set_xlim(0, self.requests)

    def sample(self, axes: Axes, marks: Integers, most: int) -> Integers:
        """The places of up to `most` marks, evenly spread along the mounted axis."""
        along = axes.xaxis.get_transform().transform(marks.astype(float))
        places = np.searchsorted(along, np.linspace(along[0], along[-1], most))
        return np.unique(places.clip(max=len(marks) - 1))


@house_style()
def cost_chart(
    courses: Sequence[Course], static: Course, swap_cost: float, axis: RequestAxis
) -> Chart:
    figure, [total, share] = new_figure(1, 2, height_inches=3.2 + 0.1 * len(courses))
    axis.mount(total)
    axis.mount(share)
    paid = static.hops > 0
    if not axis.linear_requests:
        paid &= static.requests >= axis.requests / 200  # The first few would be a mere spike.
    for rank, course in enumerate((*courses, static)):
        cost = course.hops + swap_cost * course.swaps
        relative = cost[paid] / static.hops[paid]
        for axes, at, values in (
            (total, course.requests, cost),
            (share, course.requests[paid], relative),
        ):
            line = course.draw(axes, at, values)
            line.set_zorder(2 + 1 / (rank + 1))
            if len(courses) > 1 and not course.dashes and len(at) > 1:
                _mark(
                    axes, line, axis.sample(axes, at, 1 + _MARKS * len(courses)), rank, len(courses)
                )
    total.set_title("Cumulative cost")
    if axis.linear_requests:  # Else a steady cost would seem to explode.
        total.set_yscale("symlog", linthresh=axis.linear_requests, linscale=0.6)
        total.set_ylabel(f"logarithmic past {axis.linear_requests:,}")
    total.set_ylim(bottom=0)
    share.set_title("Relative to static")
    if share.dataLim.y0 > 0 and share.dataLim.y1 > 30 * share.dataLim.y0:
        share.set_yscale("log")
        share.set_ylabel("logarithmic")
    else:
        share.set_ylim(bottom=0)
    style.add_legend(figure, total)
    caption = "Hops and swaps paid so far. On the right, a policy is ahead while it is below 1."
    return Chart("cost", figure, caption)


def _mark(axes: Axes, line: Line2D, places: Integers, rank: int, lines: int) -> None:
    """Lines take turns at the places, so that each can be seen even where they coincide."""
    marks = places[1 + rank :: lines] if len(places) > lines else places
    at, values = line.get_data()
    shape = style.MARKERS[rank % len(style.MARKERS)]
    line.set(marker=shape, markevery=[])  # For the legend. Its own marks could be covered.
    axes.scatter(
        np.take(at, marks), np.take(values, marks), 22, line.get_color(), marker=shape, zorder=4
    )


@house_style()
def hops_chart(courses: Sequence[Course], static: Course, axis: RequestAxis) -> Chart:
    """A panel for each course: on one, their steps would be a tangle."""
    count = max(1, len(courses))
    columns = min(2, count)
    rows = math.ceil(count / columns)
    height_inches = 3.2 if count == 1 else 0.4 + 1.9 * rows
    figure, panels = new_figure(rows, columns, height_inches=height_inches, sharey=True)
    for place, axes in enumerate(panels[:count]):
        axis.mount(axes)
        places = axis.sample(axes, static.requests, 1 + 60 // columns)
        edges = static.requests[places]
        means = np.diff(static.hops[places]) / np.diff(edges)
        axes.stairs(means, edges, fill=True, color=style.MUTED, alpha=0.18, label="static")
        for course in courses[place : place + 1]:
            means = np.diff(course.hops[places]) / np.diff(edges)
            course.draw(axes, edges.repeat(2)[1:-1], means.repeat(2))
        if place % columns == 0:
            axes.set_ylabel(f"hops per {axis.noun}")
        if place < count - columns:
            axes.set_xlabel("")
    for unused in panels[count:]:
        unused.set_axis_off()
    panels[0].set_ylim(bottom=0)
    caption = f"Each step is the mean over its {axis.noun}s. Neighbours are 1 hop apart."
    if count == 1:
        style.add_legend(figure, panels[0])
    else:
        caption += " Static is the grey behind each."
        for axes, course in zip(panels, courses, strict=False):
            axes.set_title(course.name)
    return Chart("hops", figure, caption)
