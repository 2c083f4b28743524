"""What a sweep found."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gread.compare.judging import saturating_loads
from gread.compare.scores import Scores, caveats_of
from gread.compare.sweep.axes import LOADS, TOPOLOGY
from gread.compare.sweep.rows import Columns, SweepRuns
from gread.compare.tables import Cells, Pasteable, of_seeds
from gread.compare.verdict import margin_cell, sweep_on_cost, sweep_on_programs, sweep_on_time
from gread.rows import Row
from gread.wording import counted, listed, per_second

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(SweepRuns, Pasteable):
    """Every run of a sweep. `as_json` is what `--json` prints and `summary.json` holds."""

    # What it was given, by the names of the API's arguments. Its JSON has them as "settings".
    arguments: dict[str, Any] = field(default_factory=dict, compare=False)

    def records(self) -> list[Row]:
        """A row for each run, as in sweep.csv. A failed one has an `error` and no figures."""
        columns = Columns(
            self.variants,
            self.axes,
            self.engine,
            has_ratios=self.has_ratios,
            has_programs=self.has_programs,
        )
        return [run.row(columns) for run in self.runs]

    def _cases(self) -> dict[tuple[Any, ...], dict[str, Scores]]:
        cases: dict[tuple[Any, ...], dict[str, Scores]] = {}
        for setting, scores in self.scores.items():
            cases.setdefault(setting.case, {})[self.labels[setting.variant]] = scores
        return cases

    @property
    def verdict(self) -> str:
        """The result in a sentence or three."""
        cases = self._cases()
        varied = listed([axis.noun for axis in self.axes])
        still = "static" if TOPOLOGY in self.axes else "the line that never moves"
        if self.has_programs:
            sentences = sweep_on_programs(list(cases.values()), varied) if cases else []
        else:
            sentences = sweep_on_cost(list(cases.values()), varied, still)
            sentences += sweep_on_time(list(cases.values()))
            sentences += self._on_saturation()
        if failed := len(self.failures):
            sentences.append(f"{failed:,} of {counted(len(self.runs), 'run')} failed.")
        return " ".join(sentences)

    @property
    def saturations(self) -> list[Row]:
        """For each policy and case, the least offered load from which its backlog grew."""
        rows: list[Row] = []
        for axis in (axis for axis in self.axes if axis in LOADS):
            for case, curves in self.curves(axis).items():
                loads = saturating_loads(curves)
                for label, curve in curves.items():
                    load = loads.get(label)
                    times = None if load is None else curve[load].times
                    carried = times.requests_per_second if times else None
                    row: Row = {"policy": label, "case": case, axis.name: load}
                    rows.append(row | {"requests_per_second": carried})
        return rows

    def _on_saturation(self) -> list[str]:
        if not (behind := sum(scores.backlog_grew for scores in self.scores.values())):
            return []
        [axis] = (axis for axis in self.axes if axis in LOADS)
        points = [row for row in self.saturations if row[axis.name] is not None]
        settings = counted(len(self.scores), "setting")
        sentence = f"The backlog grew to the end at {behind:,} of {settings}"
        if not points or len(self.curves(axis)) > 1:
            return [f"{sentence}; the table says which."]
        return [f"{sentence}."] + [
            f"{row['policy']} saturates by {axis.phrase(row[axis.name])}, "
            f"and delivers {per_second(float(row['requests_per_second'] or 0))} a second there."
            for row in points
        ]

    @property
    def caveats(self) -> list[str]:
        """How far its ratios and times can be trusted."""
        scores = [run.score for run in self.runs if run.score]
        sentences = []
        if any(score.offline and not score.offline.is_exact for score in scores):
            sentences.append(
                "An offline cost marked ≤ is an upper bound on the optimum, so its ratio is a "
                "lower bound. It is never above what staying put or any policy paid for the "
                "same requests."
            )
        elif self.has_ratios and scores:
            sentences.append("Every offline cost is the exact optimum.")
        if any(score.is_adaptive for score in scores):
            sentences.append(
                "The adversary is adaptive: it sees every move, and so what a policy's coins did. "
                "Judge a randomized policy on an oblivious demand, such as `workload='line'`."
            )
        return sentences + caveats_of(
            (run.setting.variant.name, run.score) for run in self.runs if run.score
        )

    @property
    def scope(self) -> str:
        return f"{counted(len(self.runs), 'run')}, {of_seeds(self.seeds)}"

    def cells(self) -> Cells:
        """A row for each setting, with means over the seeds."""
        rows = []
        static = {s.case: scores for s, scores in self.scores.items() if s.variant.name == "static"}
        margins = {point: margin_cell(case) for point, case in self._cases().items()}
        for setting, runs in self.settings.items():
            row = {"policy": self.labels[setting.variant]}
            row |= {axis.heading: axis.text(value) for axis, value in setting.point.items()}
            if scores := self.scores.get(setting):
                row |= scores.cells(static.get(setting.case))
                if any(margins.values()):
                    row["lead, at 95%"] = margins[setting.case].get(row["policy"], "")
            else:
                failed = sum(run.error is not None for run in runs)
                column = "time" if self.has_programs else "hops"
                row[column] = f"{failed:,} of {len(runs):,} failed" if runs[1:] else "failed"
            rows.append(row)
        return Cells.of(rows)

    def figure(self, name: str | None = None) -> "Figure":
        """The report's first figure, or one such as `cost_by_nodes`, as a matplotlib figure."""
        from gread.compare.sweep.charts import figure_of  # matplotlib is slow to import.

        return figure_of(self, name)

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
            "saturations": self.saturations,
            "caveats": self.caveats,
            "settings": self.arguments,
        }
