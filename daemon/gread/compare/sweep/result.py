"""What a sweep found."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from gread.compare.policies import Variant, labels_of, option_columns
from gread.compare.scores import Score, Scores
from gread.compare.sweep.axes import Axis, Setting
from gread.compare.tables import Cells
from gread.rows import Row, Tabular
from gread.wording import amount, counted, listed

COLUMNS = (
    *("nodes", "swap_cost", "policy", "seed"),
    *("hops", "swaps", "cost", "static_hops", "relative_cost", "requests"),
)


class Columns:
    """Those of sweep.csv. What only some sweeps have comes last, so that no column moves."""

    def __init__(self, variants: Iterable[Variant], axes: Iterable[Axis]) -> None:
        further = [axis.name for axis in axes if axis.name not in COLUMNS]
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
        row |= self.setting.cells() | variant.cells(columns.options)
        if score := self.score:
            row |= asdict(score)
            row["relative_cost"] = score.cost / score.static_hops if score.static_hops else None
        return row | {"seed": self.seed, "error": self.error}


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Tabular):
    """Every run of a sweep. `as_json` is what `--json` prints and `summary.json` holds."""

    label: str
    engine: str
    seeds: list[int]
    runs: list[SweepRun]  # By size, swap cost, policy and seed, each in the order given.
    notes: list[str]

    def records(self) -> list[Row]:
        """A row for each run, as in sweep.csv. A failed one has an `error` and no figures."""
        columns = Columns(self.variants, self.axes)
        return [run.row(columns) for run in self.runs]

    @property
    def axes(self) -> list[Axis]:
        return list(self.runs[0].setting.point) if self.runs else []

    def values(self, axis: Axis) -> list[Any]:
        return list(dict.fromkeys(setting.point[axis] for setting in self.settings))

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

    @property
    def verdict(self) -> str:
        """The result in a sentence or three."""
        cases: dict[tuple[Any, ...], dict[Variant, Scores]] = {}
        for setting, scores in self.scores.items():
            cases.setdefault(setting.case, {})[setting.variant] = scores
        sentences = [self._cheapest(list(cases.values()))] if cases else []
        lost = sum(all(s.cost >= s.static_hops for s in case.values()) for case in cases.values())
        if lost:
            where = f" at {lost:,} of them" if lost < len(cases) else ""
            sentences.append(f"Nothing beat the line that never moves{where}.")
        if failed := len(self.failures):
            sentences.append(f"{failed:,} of {counted(len(self.runs), 'run')} failed.")
        return " ".join(sentences)

    def _cheapest(self, cases: list[dict[Variant, Scores]]) -> str:
        average = " on average" if self.seeds[1:] else ""
        combinations = f"{len(cases):,} combinations of {listed([axis.noun for axis in self.axes])}"
        if len(self.variants) == 1:
            costs = [scores.cost for scores in self.scores.values()]
            span = " to ".join(dict.fromkeys(amount(cost) for cost in (min(costs), max(costs))))
            where = f" at {combinations}" if cases[1:] else ""
            return f"{self.labels[self.variants[0]]} cost {span}{average}{where}."
        wins: Counter[Variant] = Counter()
        for case in cases:
            least = min(scores.cost for scores in case.values())
            wins.update(variant for variant, scores in case.items() if scores.cost == least)
        most = max(wins.values())
        best = [self.labels[variant] for variant, count in wins.items() if count == most]
        who = listed(best) if len(best) <= 3 else f"{len(best):,} policies"
        share = "all" if most == len(cases) else f"{most:,} of"
        where = f" at {share} {combinations}" if cases[1:] else ""
        return f"{who} {'each ' if best[1:] else ''}had the lowest cost{average}{where}."

    @property
    def scope(self) -> str:
        first, last = self.seeds[0], self.seeds[-1]
        seeds = f"seed {first}" if first == last else f"means of seeds {first} to {last}"
        return f"{counted(len(self.runs), 'run')}, {seeds}"

    def cells(self) -> Cells:
        """A row for each setting, with means over the seeds."""
        several = len(self.seeds) > 1
        header = ["policy", *(axis.heading for axis in self.axes), *Scores.header(several)]
        rows = []
        for setting, runs in self.settings.items():
            row = [self.labels[setting.variant]]
            row += [axis.text(value) for axis, value in setting.point.items()]
            if scores := self.scores.get(setting):
                row += scores.cells(several)
            else:
                failed = sum(run.error is not None for run in runs)
                row.append(f"{failed:,} of {len(runs):,} failed" if several else "failed")
            rows.append(row + ["-"] * (len(header) - len(row)))
        return Cells(header, rows)

    def markdown(self) -> str:
        """The table of means, to paste."""
        return self.cells().markdown()

    def latex(self) -> str:
        """The table of means, to paste. It needs no package."""
        return self.cells().latex()

    def __str__(self) -> str:
        return f"{self.label}: {self.scope}\n\n{self.cells().text()}\n\n{self.verdict}"

    def __repr__(self) -> str:
        return f"<Sweep on {self.label!r}: {len(self.runs):,} runs, {len(self.failures):,} failed>"

    def as_json(self) -> dict[str, Any]:
        return {
            "made_by": "gread",
            "label": self.label,
            "engine": self.engine,
            "seeds": self.seeds,
            "verdict": self.verdict,
            "failed": len(self.failures),
            "rows": self.records(),
            "notes": self.notes,
        }
