"""The parts of a comparison's report that only programs have."""

import statistics
from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gread.compare.figures import label_colours
from gread.compare.scores import Scores
from gread.engines.result import Result
from gread.output.ownership import PROGRAM_OUTPUT
from gread.output.program_words import measure_text
from gread.output.report import style
from gread.output.report.page import Block, Section, TextTable
from gread.output.report.style import house_style, new_figure
from gread.output.report.times import links_chart
from gread.programs.declaration import Programs
from gread.wording import duration


@house_style()
def programs_figure(rows: Mapping[str, Scores], labels: Mapping[str, str]) -> Figure:
    """Bars of the time and of the measure. What the ranking goes by is on the left."""
    colours, static = label_colours(labels), labels["static"]
    first = rows[static].programs[0]
    seconds = {label: [run.seconds for run in row.programs] for label, row in rows.items()}
    measures = {label: [run.measure or 0 for run in row.programs] for label, row in rows.items()}
    panels: list[tuple[str, dict[str, list[float]], Callable[[float], str]]]
    panels = [("the programs' time, s", seconds, duration)]
    if first.better:
        panels.insert(0, (f"measure ({first.better} is better)", measures, measure_text))
    elif first.measure is not None:
        panels.append(("measure", measures, measure_text))
    figure, grid = new_figure(1, len(panels), height_inches=0.8 + 0.36 * len(rows), sharey=True)
    for axes, (title, figures, text) in zip(grid, panels, strict=True):
        _draw_bars(axes, figures, colours, text)
        level = statistics.mean(figures[static])
        axes.axvline(level, color=style.MUTED, linewidth=1, linestyle=style.DASHES, zorder=0.9)
        axes.set_xlabel(title)
    grid[0].set_yticks(np.arange(len(rows)), list(rows), color=style.INK)
    grid[0].set_ylim(len(rows) - 0.5, -0.5)
    return style.finished(figure)


def _draw_bars(
    axes: Axes,
    figures: Mapping[str, list[float]],
    colours: Mapping[str, str],
    text: Callable[[float], str],
) -> None:
    for place, (label, seeds) in enumerate(figures.items()):
        average = statistics.mean(seeds)
        axes.barh(place, average, 0.62, color=colours.get(label, style.INK))
        style.end_bar(axes, place, text(average), min(seeds), max(seeds))
    axes.margins(x=0.18)
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False, axis="y")


def links_section(results: Mapping[str, Result]) -> Section:
    """`results` are by label."""
    without = "Bytes are counted only on links with a rate. Give --link-rate to see their load."
    return Section("The links' load", [links_chart(results) or without])


def commands_section(programs: Programs) -> Section:
    rows = [
        [each.node, each.run, each.measure or "", str(each.ready or "")]
        for each in programs.programs
    ]
    blocks: list[Block] = [
        TextTable(["host", "command", "measure", "listens on"], rows, text_columns=3),
        f"The output of each run is in the folder {PROGRAM_OUTPUT}, beside this page.",
    ]
    return Section("The programs", blocks)
