"""A sweep's figures: what each shows, and against what."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from matplotlib.figure import Figure

from gread.compare.figures import label_colours
from gread.compare.judging import saturating_loads
from gread.compare.policies import Variant, labels_of
from gread.compare.sweep.axes import LOADS, NODES, Axis
from gread.compare.sweep.curves import Curve, CurvePanel, Measure, curves_figure
from gread.compare.sweep.rows import SweepRuns
from gread.errors import InputError
from gread.output.report import style
from gread.output.report.page import Chart
from gread.wording import shortened


class Slices(NamedTuple):
    """The sweep's means along one thing that varied."""

    name: str  # For a file.
    noun: str
    title: str  # Of the x axis.
    curves: dict[str, dict[str, Curve]]  # By what is held fixed, in words; then by policy.
    colours: Mapping[str, str]


def sweep_charts(sweep: SweepRuns) -> dict[str, Chart]:
    """By their titles."""
    return {title: draw() for title, draw in _drawings(sweep).values()}


def figure_of(sweep: SweepRuns, name: str | None) -> Figure:
    if not (found := _drawings(sweep)):
        raise InputError("no setting of this sweep has finished, so there is no figure")
    if name is not None and name not in found:
        raise InputError(f"this sweep has no figure {name!r}; choose one of {', '.join(found)}")
    _, draw = found[name or next(iter(found))]
    return style.finished(draw().figure)


def _drawings(sweep: SweepRuns) -> dict[str, tuple[str, Callable[[], Chart]]]:
    """Each figure's title, and how to draw it, by its name. The most telling comes first."""
    found: dict[str, tuple[str, Callable[[], Chart]]] = {}

    def add(kind: str, slices: Slices, panels: list[CurvePanel], caption: str) -> None:
        def draw() -> Chart:
            figure, left_out = curves_figure(panels, slices.title, slices.colours)
            spread = " A point is the mean, and its whisker runs from the best seed to the worst."
            return Chart(name, figure, caption + spread * (len(sweep.seeds) > 1) + left_out)

        name = f"{kind}_by_{slices.name}"
        found[name] = f"{kind.capitalize()} by {slices.noun}", draw

    if not sweep.scores:
        return found
    varied = list(_varied(sweep))
    loads = [axis.name for axis in LOADS]
    if sweep.has_ratios:
        for slices in varied if len(sweep.values(NODES)) == 1 else [_by_axis(sweep, NODES)]:
            panels = [_ratio_panel(held, curves) for held, curves in slices.curves.items()]
            add("ratio", slices, panels, "Lower is better.")
    if sweep.has_programs:
        first = next(iter(sweep.scores.values())).programs[0]
        measures = [_PROGRAMS_TIME] if first.measure is None else [_MEASURE, _PROGRAMS_TIME]
        for slices in varied:
            panels = [
                CurvePanel(held, measure, curves)
                for held, curves in slices.curves.items()
                for measure in measures
            ]
            add("programs", slices, panels, f"The {first.criterion} is the best.")
        return found
    if any(scores.duration_seconds for scores in sweep.scores.values()):
        for slices in sorted(varied, key=lambda slices: slices.name not in loads):
            caption = "A row's response time runs from when it is due until it has arrived."
            if is_load := slices.name in loads:
                caption += " A cross marks the load from which a policy's backlog grew to the end."
            panels = [
                CurvePanel(held, measure, curves, saturating_loads(curves) if is_load else {})
                for held, curves in slices.curves.items()
                for measure in (_RESPONSE, _THROUGHPUT)
            ]
            add("response", slices, panels, caption)
    for slices in varied:
        panels = [
            CurvePanel(f"{title}: {held}", measure, curves)
            for held, curves in slices.curves.items()
            for title, measure in (("Cost", _COST), ("Relative to static", _RELATIVE))
        ]
        add("cost", slices, panels, "Lower is better.")
    return found


def _varied(sweep: SweepRuns) -> Iterator[Slices]:
    """If only the policy varied, that is what the figures are drawn against."""
    axes = [axis for axis in sweep.axes if len(sweep.values(axis)) > 1]
    options = dict.fromkeys(key for variant in sweep.variants for key in variant.varied)
    yield from (_by_axis(sweep, axis) for axis in axes)
    yield from (_by_option(sweep, number, key) for number, key in enumerate(options, 1))
    if not axes and not options:
        slices = Slices("policy", "policy", "policy", {}, _colours(sweep.labels))
        for setting, scores in sweep.scores.items():
            label = sweep.labels[setting.variant]
            slices.curves.setdefault(setting.in_words(), {})[label] = {label: scores}
        yield slices


def _by_axis(sweep: SweepRuns, axis: Axis) -> Slices:
    title = axis.title or axis.heading
    return Slices(axis.name, axis.noun, title, sweep.curves(axis), _colours(sweep.labels))


def _by_option(sweep: SweepRuns, number: int, key: str) -> Slices:
    """A policy without the option is a level line, to measure the others against."""
    values = dict.fromkeys(v.shown[key] for v in sweep.variants if key in v.varied)
    rest = [
        replace(v, varied=[k for k in v.varied if k != key], own_label=None) for v in sweep.variants
    ]
    labels = dict(zip(sweep.variants, labels_of(rest).values(), strict=True))
    # A user's text names no file.
    title = shortened(key, 40)
    slices = Slices(f"option_{number}", f"option {title}", title, {}, _colours(labels))
    for setting, scores in sweep.scores.items():
        variant = setting.variant
        curve = slices.curves.setdefault(setting.in_words(), {}).setdefault(labels[variant], {})
        curve |= dict.fromkeys([variant.shown[key]] if key in variant.varied else values, scores)
    return slices


def _colours(labels: Mapping[Variant, str]) -> dict[str, str]:
    names = {label: variant.name for variant, label in labels.items()}
    return label_colours({name: label for label, name in names.items()})


def _ratio_panel(held: str, curves: Mapping[str, Curve]) -> CurvePanel:
    """A figure is copied without its caption, so its title says how far to trust it."""
    runs = [run for curve in curves.values() for scores in curve.values() for run in scores.runs]
    exact = {run.offline.is_exact for run in runs if run.offline}
    kinds = {"adaptive adversary" if run.is_adaptive else "oblivious demand" for run in runs}
    kind = " and ".join(sorted(kinds))
    trust = "exact ratios" if all(exact) else "ratios are lower bounds"
    return CurvePanel(f"{held}\n{kind}; {trust}", _RATIO, curves)


_COST = Measure("cost", lambda run: run.cost)
_RELATIVE = Measure(
    "cost / cost of static",
    lambda run: run.relative_cost,
    of_all=lambda scores: scores.relative_cost,
    level=1,
)
_RESPONSE = Measure(
    "mean response, ms", lambda run: 1e3 * run.times.response_seconds["mean"] if run.times else None
)
_THROUGHPUT = Measure(
    "rows delivered a second",
    lambda run: (run.times.requests_per_second or 0) if run.times else None,
)
_PROGRAMS_TIME = Measure(
    "the programs' time, s", lambda run: run.programs.seconds if run.programs else None
)
_MEASURE = Measure("measure", lambda run: run.programs.measure if run.programs else None)
_RATIO = Measure("cost / offline cost", lambda run: run.ratio, level=1)
