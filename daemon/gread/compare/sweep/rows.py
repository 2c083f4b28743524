"""A sweep's runs, as rows and grouped by their settings."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gread.compare.policies import Variant, labels_of, option_columns
from gread.compare.program_scores import PROGRAM_COLUMNS
from gread.compare.scores import Score, Scores
from gread.compare.sweep.axes import Axis, Setting
from gread.compare.times import TIME_COLUMNS
from gread.rows import Row

COLUMNS = (
    *("nodes", "swap_cost", "policy", "seed"),
    *("hops", "swaps", "cost", "static_hops", "relative_cost", "requests"),
)
_RATIO_COLUMNS = "offline_cost", "ratio", "offline_exact", "offline_method", "adversary_kind"


class Columns:
    """Those of sweep.csv. What only some sweeps have comes last, so that no column moves."""

    def __init__(
        self,
        variants: Iterable[Variant],
        axes: Iterable[Axis],
        engine: str,
        *,
        has_ratios: bool,
        has_programs: bool,
    ) -> None:
        further = [axis.name for axis in axes if axis.name not in COLUMNS]
        further += _RATIO_COLUMNS if has_ratios else ()
        further += () if engine == "model" else TIME_COLUMNS
        further += PROGRAM_COLUMNS if has_programs else ()
        self.options = option_columns(variants, taken=[*COLUMNS, "error", *further])
        self.names = [*COLUMNS, *self.options.values(), "error", *further]


@dataclass(frozen=True)
class SweepRun:
    """A finished one has either a score or an error."""

    setting: Setting
    seed: int
    requests: int
    score: Score | None = None
    error: str | None = None

    @property
    def name(self) -> str:
        return f"{self.setting.variant.name} on {self.setting.in_words()}, seed {self.seed}"

    def row(self, columns: Columns) -> Row:
        variant = self.setting.variant
        row: Row = dict.fromkeys(columns.names)
        row |= {"policy": variant.rules.policy_name, "requests": self.requests}
        row |= self.setting.cells()
        row |= {column: variant.shown.get(key) for key, column in columns.options.items()}
        if score := self.score:
            row |= score.as_json()
            row["relative_cost"] = score.relative_cost
            row |= score.times.row() if score.times else {}
            if offline := score.offline:
                kind = "adaptive" if score.is_adaptive else "oblivious"
                cells = offline.cost, score.ratio, offline.is_exact, offline.method, kind
                row |= zip(_RATIO_COLUMNS, cells, strict=True)
        return row | {"seed": self.seed, "error": self.error}


@dataclass(frozen=True, kw_only=True, repr=False)
class SweepRuns:
    label: str
    engine: str
    seeds: list[int]
    runs: list[SweepRun]  # By each axis, policy and seed, each in the order given.
    notes: list[str]
    has_ratios: bool = False
    has_programs: bool = False

    @property
    def axes(self) -> list[Axis]:
        return list(self.runs[0].setting.point) if self.runs else []

    def values(self, axis: Axis) -> list[Any]:
        return list(dict.fromkeys(setting.point[axis] for setting in self.settings))

    def curves(self, axis: Axis) -> dict[str, dict[str, dict[Any, Scores]]]:
        """The means by what is held fixed, in words; then by policy; then along the axis."""
        found: dict[str, dict[str, dict[Any, Scores]]] = {}
        for setting, scores in self.scores.items():
            curves = found.setdefault(setting.in_words(but=axis), {})
            curve = curves.setdefault(self.labels[setting.variant], {})
            curve[axis.cell(setting.point[axis])] = scores
        return found

    @property
    def failures(self) -> list[SweepRun]:
        return [run for run in self.runs if run.error is not None]

    @cached_property
    def variants(self) -> list[Variant]:
        return list(dict.fromkeys(run.setting.variant for run in self.runs))

    @cached_property
    def labels(self) -> dict[Variant, str]:
        return labels_of(self.variants)

    @cached_property
    def settings(self) -> dict[Setting, list[SweepRun]]:
        """The runs of each setting: one for each seed."""
        settings: dict[Setting, list[SweepRun]] = {}
        for run in self.runs:
            settings.setdefault(run.setting, []).append(run)
        return settings

    @cached_property
    def scores(self) -> dict[Setting, Scores]:
        """Only where every seed finished: a mean of the lucky ones would mislead."""
        return {
            setting: Scores([run.score for run in runs if run.score])
            for setting, runs in self.settings.items()
            if all(run.score for run in runs)
        }
