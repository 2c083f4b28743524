"""A sweep's figures: cost against each thing that varied."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from gread.compare.policies import labels_of
from gread.compare.scores import Scores
from gread.compare.sweep.result import Sweep
from gread.output.report import style
from gread.output.report.page import Chart
from gread.output.report.style import house_style, new_figure
from gread.wording import shortened

_MOST_ROWS = 6
_MOST_CURVES = 12
_MOST_TICKS = 10

Curve = dict[Any, Scores]  # By the value that varies.
Rows = dict[str, dict[str, Curve]]  # By what is held fixed, then by policy.


def sweep_charts(sweep: Sweep) -> dict[str, Chart]:
    """By their titles. If only the policy varied, that is what cost is drawn against."""
    figures: dict[str, tuple[str, Rows]] = {}
    for axis in sweep.axes:
        if len(sweep.values(axis)) > 1:
            rows: Rows = {}
            for setting, scores in sweep.scores.items():
                curves = rows.setdefault(setting.in_words(but=axis), {})
                curve = curves.setdefault(sweep.labels[setting.variant], {})
                curve[axis.cell(setting.point[axis])] = scores
            figures[axis.name] = axis.heading, rows
    options = dict.fromkeys(key for variant in sweep.variants for key in variant.varied)
    for number, key in enumerate(options, 1):  # A user's text names no file.
        figures[f"option_{number}"] = shortened(key, 40), _by_option(sweep, key)
    if not figures:
        figures["policy"] = "policy", _by_policy(sweep)
    several = len(sweep.seeds) > 1
    return {
        f"Cost by {'option ' * file.startswith('option')}{name}": _chart(file, name, rows, several)
        for file, (name, rows) in figures.items()
        if rows
    }


def _by_option(sweep: Sweep, key: str) -> Rows:
    """A policy without the option is a level line, to measure the others against."""
    values = dict.fromkeys(v.shown[key] for v in sweep.variants if key in v.varied)
    rest = [replace(v, varied=[k for k in v.varied if k != key]) for v in sweep.variants]
    labels = dict(zip(sweep.variants, labels_of(rest).values(), strict=True))
    rows: Rows = {}
    for setting, scores in sweep.scores.items():
        variant = setting.variant
        curve = rows.setdefault(setting.in_words(), {}).setdefault(labels[variant], {})
        curve |= dict.fromkeys([variant.shown[key]] if key in variant.varied else values, scores)
    return rows


def _by_policy(sweep: Sweep) -> Rows:
    rows: Rows = {}
    for setting, scores in sweep.scores.items():
        label = sweep.labels[setting.variant]
        rows.setdefault(setting.in_words(), {})[label] = {label: scores}
    return rows


@house_style()
def _chart(file: str, name: str, rows: Rows, several_seeds: bool) -> Chart:
    shown = dict(list(rows.items())[:_MOST_ROWS])
    policies = list(dict.fromkeys(label for curves in shown.values() for label in curves))
    drawn = policies[:_MOST_CURVES]
    colours = style.policy_colours(drawn)
    looks: dict[str, dict[str, Any]] = {
        label: {"color": colours[label], "marker": marker, "markersize": 4.5, "linewidth": 1.3}
        for label, marker in zip(drawn, cycle(style.MARKERS), strict=False)
    }
    values = list(dict.fromkeys(v for row in shown.values() for c in row.values() for v in c))
    figure, panels = new_figure(len(shown), 2, height_inches=0.9 + 2.5 * len(shown))
    for (held, curves), pair in zip(
        shown.items(), np.reshape(np.array(panels), (-1, 2)), strict=True
    ):
        for axes, relative in zip(pair, (False, True), strict=True):
            _draw(axes, _mount(axes, name, values), curves, looks, relative=relative)
            axes.set_title(f"{'Relative to static' if relative else 'Cost'}: {held}")
    key = [Line2D([], [], label=label, **look) for label, look in looks.items()]
    columns = max(1, 110 // (max(map(len, drawn)) + 7))
    figure.legend(key, drawn, loc="outside upper right", ncols=columns, columnspacing=1.4)

    caption = "Lower is better."
    if several_seeds:
        caption += " A point is the mean, and its whisker runs from the best seed to the worst."
    if len(drawn) > 1 and file != "policy":
        caption += " Points of one value are set slightly apart, so that none hides another."
    if len(rows) > len(shown):
        caption += f" These are the first {len(shown)} of {len(rows):,} cases; the table has all."
    if len(policies) > len(drawn):
        caption += f" Only the first {len(drawn)} of {len(policies):,} policies are drawn."
    return Chart(f"cost_by_{file}", figure, caption)


def _mount(axes: Axes, name: str, values: Sequence[Any]) -> dict[Any, float]:
    """Lay the values along the x axis, from 0 to 1. Returns each one's place, from the left."""
    along = np.arange(len(values), dtype=float)
    if all(type(value) in (int, float) and math.isfinite(value) for value in values):
        values = sorted(values)
        along = np.array(values, float)
        if along[0] > 0 and len(along) > 2 and along[-1] >= 4 * along[0]:
            logarithms = np.log(along)
            if np.diff(logarithms).min() / np.ptp(logarithms) > np.diff(along).min() / np.ptp(
                along
            ):
                along, name = logarithms, f"{name} (logarithmic)"
    along = (along - along[0]) / np.ptp(along) if np.ptp(along) else along * 0 + 0.5
    places = dict(zip(values, along.tolist(), strict=True))

    ticks: dict[float, str] = {}
    for value, place in places.items():
        if isinstance(value, str) or place - max(ticks, default=-1) >= 0.9 / _MOST_TICKS:
            ticks[place] = shortened(f"{value:,g}" if type(value) is float else str(value), 20)
    crowded = max(map(len, ticks.values())) * len(ticks) > 50
    axes.set_xticks(list(ticks), list(ticks.values()), rotation=90 if crowded else 0)
    axes.set_xlim(-0.08, 1.08)
    axes.set_xlabel(name)
    return places


def _draw(
    axes: Axes,
    places: Mapping[Any, float],
    curves: Mapping[str, Curve],
    looks: Mapping[str, Mapping[str, Any]],
    *,
    relative: bool,
) -> None:
    is_shared = any(len(curve) > 1 for curve in curves.values())
    step = min(0.018, 0.1 / len(looks), 0.5 / len(places) / len(looks)) if is_shared else 0
    for rank, (label, look) in enumerate(looks.items()):
        curve = curves.get(label, {})
        at = np.array(list(places.values()))
        aside = at + step * (rank - (len(looks) - 1) / 2)
        # A setting that failed leaves a gap in the line.
        least, mean, most = np.array([_spread(curve.get(value), relative) for value in places]).T
        unmarked: dict[str, Any] = {**look, "marker": None}
        axes.plot(at, mean, **unmarked)
        axes.plot(aside, mean, **look, linestyle="none", zorder=3)
        axes.vlines(aside, least, most, color=look["color"], linewidth=1)
    if relative:
        axes.axhline(1, color=style.MUTED, linewidth=1, linestyle=style.DASHES, zorder=0.9)
    if 0 < 30 * axes.dataLim.y0 < axes.dataLim.y1:
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylabel("logarithmic")
    else:
        axes.set_ylim(0, 1.06 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1)


def _spread(scores: Scores | None, relative: bool) -> tuple[float, float, float]:
    """The least, the mean and the greatest."""
    if scores and not relative:
        costs = [float(run.cost) for run in scores.runs]
        return min(costs), float(scores.cost), max(costs)
    if scores and (mean := scores.relative_cost) is not None:
        least, most = scores.relative_cost_range or (mean, mean)
        return least, mean, most
    return math.nan, math.nan, math.nan
