"""Drawing a figure of curves: one for each policy, through its means, with their spread."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from gread.compare.scores import Score, Scores
from gread.output.report import style
from gread.output.report.style import house_style, new_figure
from gread.wording import shortened

MOST_PANELS = 12
MOST_CURVES = 12
_MOST_TICKS = 10
_CROSS: dict[str, Any] = {
    "marker": "x",
    "markersize": 11,
    "markeredgewidth": 2,
    "linestyle": "none",
}
_TITLE_CHARACTERS = 52

Curve = dict[Any, Scores]  # By the value that varies.


@dataclass(frozen=True)
class Measure:
    """What a panel has on its y axis."""

    label: str
    of_run: Callable[[Score], float | None]
    of_all: Callable[[Scores], float | None] | None = None  # Where that is not the runs' mean.
    level: float | None = None  # Where a dashed line shows what to measure against.

    def spread(self, scores: Scores) -> tuple[float | None, ...] | None:
        """The least, the mean and the greatest."""
        seeds = [figure for figure in map(self.of_run, scores.runs) if figure is not None]
        if not seeds:
            return None
        return (
            min(seeds),
            self.of_all(scores) if self.of_all else statistics.mean(seeds),
            max(seeds),
        )


class CurvePanel(NamedTuple):
    title: str
    measure: Measure
    curves: Mapping[str, Curve]  # By the policy's label.
    saturations: Mapping[str, Any] = {}  # The value at which a curve gets a cross.


@house_style()
def curves_figure(
    panels: Sequence[CurvePanel], along: str, colours: Mapping[str, str]
) -> tuple[Figure, str]:
    """The figure, and a caption's words on what it leaves out. `along` names the x axis."""
    shown = panels[:MOST_PANELS]
    policies = list(dict.fromkeys(label for panel in shown for label in panel.curves))
    looks = _looks(policies[:MOST_CURVES], colours)
    values = list(dict.fromkeys(v for p in shown for curve in p.curves.values() for v in curve))
    columns = min(2, len(shown))
    rows = math.ceil(len(shown) / columns)
    figure, grid = new_figure(rows, columns, height_inches=0.7 + 2.9 * rows)
    figure.set_layout_engine("constrained", wspace=0.05, hspace=0.05)
    if columns == 1:
        figure.set_figwidth(0.6 * style.WIDTH_INCHES)
    for axes in grid[len(shown) :]:
        axes.remove()
    for panel, axes in zip(shown, grid, strict=False):
        _draw(axes, panel, _mount(axes, along, values), looks)
    key = {label: Line2D([], [], **look) for label, look in looks.items()}
    if any(panel.saturations for panel in shown):
        key["saturated"] = Line2D([], [], color=style.MUTED, **_CROSS)
    room = int(12 * figure.get_figwidth()) // (max(map(len, key)) + 7)
    figure.legend(
        key.values(), key, loc="outside upper right", ncols=max(1, room), columnspacing=1.4
    )

    left_out = ""
    if len(panels) > len(shown):
        left_out += f" These are the first {len(shown)} of {len(panels):,} panels."
    if len(policies) > len(looks):
        left_out += f" Only the first {len(looks)} of {len(policies):,} policies are drawn."
    return figure, left_out


def _looks(labels: Sequence[str], colours: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """Hollow markers of different shapes stay apart where they coincide, and in grey."""
    return {
        label: {
            "color": colours[label],
            "linewidth": 1.3,
            "marker": marker,
            "markersize": 6,
            "markerfacecolor": "none",
            "markeredgewidth": 1.1,
        }
        for label, marker in zip(labels, cycle(style.MARKERS), strict=False)
    }


def _are_numbers(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) and math.isfinite(value) for value in values)


def _mount(axes: Axes, name: str, values: Sequence[Any]) -> dict[Any, float]:
    """Lay the values along the x axis. Returns each one's place, from the left."""
    along = evenly = np.arange(len(values), dtype=float)
    if _are_numbers(values):
        values = sorted(values)
        along = evenly = np.array(values, float)
        if along[0] > 0 and len(along) > 2 and along[-1] >= 4 * along[0]:
            logarithms = np.log(along)
            if _narrowest_gap(logarithms) > _narrowest_gap(along):
                evenly, name = logarithms, f"{name} (logarithmic)"
                axes.set_xscale("log")
                axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.set_xlim(-0.5, len(values) - 0.5)

    ticks: dict[float, str] = {}
    last = -math.inf
    for value, place, even in zip(values, along, evenly, strict=True):
        if isinstance(value, str) or even - last >= 0.9 * np.ptp(evenly) / _MOST_TICKS:
            ticks[place] = shortened(f"{value:,g}" if _are_numbers([value]) else str(value), 20)
            last = even
    crowded = max(map(len, ticks.values())) * len(ticks) > 50
    axes.set_xticks(list(ticks), list(ticks.values()), rotation=90 if crowded else 0)
    axes.set_xlabel(name)
    return dict(zip(values, along.tolist(), strict=True))


def _narrowest_gap(places: Any) -> float:
    return float(np.diff(places).min() / np.ptp(places))


def _draw(
    axes: Axes,
    panel: CurvePanel,
    places: Mapping[Any, float],
    looks: Mapping[str, Mapping[str, Any]],
) -> None:
    measure, at = panel.measure, list(places.values())
    line = "solid" if _are_numbers(list(places)) else "none"  # Nothing lies between two names.
    for label, look in looks.items():
        curve = panel.curves.get(label, {})
        # A setting that failed leaves a gap in the line.
        spreads = [measure.spread(curve[value]) if value in curve else None for value in places]
        least, mean, most = np.array([spread or [math.nan] * 3 for spread in spreads], float).T
        axes.plot(at, mean, **look, linestyle=line, label=label)
        if label in panel.saturations:
            place = list(places).index(panel.saturations[label])
            axes.plot(at[place], mean[place], color=look["color"], **_CROSS)
        axes.vlines(at, least, most, color=look["color"], linewidth=1)
    if measure.level is not None:
        axes.axhline(measure.level, color=style.MUTED, lw=1, linestyle=style.DASHES, zorder=0.9)
    if 0 < 30 * axes.dataLim.y0 < axes.dataLim.y1:
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylabel(f"{measure.label} (logarithmic)")
    else:
        axes.set_ylim(0, 1.06 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1)
        axes.set_ylabel(measure.label)
    axes.set_title("\n".join(fill(line, _TITLE_CHARACTERS) for line in panel.title.splitlines()))
