"""The part of a run's report that is about time: responses, the backlog and the links' load."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, PercentFormatter

from gread.engines.result import Result
from gread.output import time_words
from gread.output.report import style
from gread.output.report.page import Block, Chart, Note, TextTable
from gread.output.report.style import house_style, new_figure
from gread.output.responses import Responses
from gread.values.hosts import link_drops_in_words
from gread.wording import bit_rate, duration

_LOGARITHMIC_SPREAD = 30


def time_blocks(result: Result, responses: Responses, colour: str) -> list[Block]:
    """There are none if no time passed."""
    if not (responses.rows and result.response_seconds and result.duration_seconds):
        return []
    text = (
        "A row's response time runs from when it is due until its last byte arrives. The run took "
        f"{duration(result.duration_seconds)}, at {time_words.throughput(result)}."
    )
    if result.engine == "sim":
        text += " These are the simulator's virtual times."
    notes = [] if result.programs else time_words.caveats(result)  # Those stand further up.
    if not result.has_due_times:
        notes.append(time_words.NOT_PACED)
    quantiles = result.response_seconds
    blocks: list[Block] = [
        text,
        *map(Note, notes),
        TextTable(["", *quantiles], [["response time", *map(duration, quantiles.values())]]),
        _response_chart(responses, colour),
        _backlog_chart(responses, result.duration_seconds, colour),
    ]
    if links := links_chart({"Each link's load, as a share of its rate": result}):
        blocks.append(links)
    if result.swaps:
        blocks.append(
            "One run cannot tell how long a line that never moves would have taken, and a cheaper "
            "policy can be slower. To see both, run gread compare with the same load and links."
        )
    return blocks


@house_style()
def _response_chart(responses: Responses, colour: str) -> Chart:
    figure, [course, spread] = new_figure(1, 2, height_inches=3.2, width_ratios=(3, 2))
    due, means, p99 = responses.over_time()
    # Dots show where rows were due, as a line also runs through the gaps of a trace.
    course.plot(due, p99, ".-", color=colour, alpha=0.4, linewidth=1, markersize=3, label="p99")
    course.plot(due, means, ".-", color=colour, markersize=4, label="mean")
    if p99.max() > _LOGARITHMIC_SPREAD * np.median(means) > 0:
        course.set_yscale("log")
        course.set_ylabel("logarithmic")
    else:
        course.set_ylim(bottom=0)
    course.set(title="Response time over the run", xlabel="when the rows were due")
    course.set_xlim(left=0)
    course.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))

    seconds, shares = responses.distribution()
    spread.plot(seconds, shares, color=colour)
    spread.set(xscale="log", title="Rows that took no longer than", ylim=(0, 1.02))
    spread.set_xlim(seconds[0] / 2, seconds[-1] * 2)
    is_narrow = seconds[-1] < 10 * seconds[0]
    spread.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_narrow else (1,), numticks=6))
    spread.yaxis.set_major_formatter(PercentFormatter(1))
    style.show_durations(course.xaxis, course.yaxis, spread.xaxis)
    style.add_legend(figure, course)
    caption = "On the left, each dot sums up the rows that were due in one period."
    return Chart("response", figure, caption)


@house_style()
def _backlog_chart(responses: Responses, run_seconds: float, colour: str) -> Chart:
    figure, [rates, backlog] = new_figure(1, 2, height_inches=2.9)
    edges, due, delivered = responses.flow()
    period_seconds = edges[1]
    rates.stairs(due / period_seconds, edges, fill=True, color=style.MUTED, alpha=0.25, label="due")
    rates.stairs(delivered / period_seconds, edges, color=colour, linewidth=1.3, label="delivered")
    rates.set_title("Rows a second")
    backlog.plot(edges, np.append(0, (due - delivered).cumsum()), color=colour)
    backlog.set_title("Backlog: rows that are due and not delivered")
    backlog.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    backlog.set_ylim(top=1.05 * max(1, backlog.dataLim.y1))
    for axes in (rates, backlog):
        axes.set(xlim=(0, run_seconds), xlabel="time")
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    style.show_durations(rates.xaxis, backlog.xaxis)
    style.add_legend(figure, rates)
    caption = "The backlog grows while more rows fall due than are delivered, and drains after."
    return Chart("backlog", figure, caption)


@house_style()
def links_chart(results: Mapping[str, Result]) -> Chart | None:
    """A panel for each titled run. There is none unless the links had a rate."""
    loads = {title: time_words.link_shares(result) for title, result in results.items()}
    if not (loads := {title: shares for title, shares in loads.items() if any(shares.values())}):
        return None
    columns = min(2, len(loads))
    rows = math.ceil(len(loads) / columns)
    figure, panels = new_figure(rows, columns, height_inches=1 + 1.9 * rows)
    for axes, (title, ways) in zip(panels, loads.items(), strict=False):
        for (way, shares), colour in zip(ways.items(), (style.BLUE, style.ORANGE), strict=True):
            axes.stairs(shares, np.arange(len(shares) + 1), color=colour, linewidth=1.5, label=way)
        _draw_rate(axes, results[title].link_rate or 0)
        axes.set(title=title, xlabel="slot")
        axes.margins(x=0.01)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    for unused in panels[len(loads) :]:
        unused.set_axis_off()
    style.add_legend(figure, panels[0])
    caption = (
        "All bytes that a link took on, search and moves included, over the whole duration, or "
        "for as long as the busiest link needed if nodes were still moving at the end. "
        "A link with a low mean may still have been full for a while."
    )
    for title, result in results.items():
        if drops := link_drops_in_words(result.link_drops or {}):
            whose = f" under {title}" if len(results) > 1 else ""
            caption += f" Packets dropped at full links{whose}: {drops}."
    return Chart("links", figure, caption)


def _draw_rate(axes: Axes, mbits: float) -> None:
    rate = f"the rate, {bit_rate(1e6 * mbits)}"
    axes.axhline(1, color=style.INK, linestyle=style.DASHES, linewidth=1.1, label=rate)
    axes.set_ylim(0, 1.08 * max(1, axes.dataLim.y1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
