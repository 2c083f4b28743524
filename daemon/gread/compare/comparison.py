"""The answer to "which policy, and by how much?"."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gread.compare.judging import fastest, leaders
from gread.compare.policies import FIXED_ORDER
from gread.compare.scores import Scores
from gread.compare.tables import Cells, Pasteable, of_seeds
from gread.compare.times import times_json
from gread.compare.verdict import comparison_on_cost, comparison_on_programs, comparison_on_time
from gread.rows import Row
from gread.wording import amount, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIXED_ORDER_MEANING = (
    "The fixed order is chosen with hindsight and pays nothing to get there. "
    "A heuristic found it, so a better one may exist."
)


@dataclass(frozen=True)
class PolicyResult(Scores):
    """One row of a comparison. Its figures are means over the seeds."""

    order: list[str]  # At the end of the first seed.

    def as_json(self) -> dict[str, Any]:
        return {
            "hops": self.hops,
            "swaps": self.swaps,
            "cost": self.cost,
            "cost_stdev": self.cost_stdev,
            "relative_cost": self.relative_cost,
            "relative_cost_range": (span := self.relative_cost_range) and list(span),
            **times_json(self.times),
            **self.program_figures(),
            "runs": [
                run.as_json() | (times_json(run.times) if run.times else {}) for run in self.runs
            ],
            "order": self.order,
        }


@dataclass(frozen=True, kw_only=True)
class Comparison(Pasteable):
    """What each policy cost. `as_json` is what `--json` prints and `summary.json` holds."""

    label: str
    engine: str
    nodes: int
    requests: int
    swap_cost: float
    seeds: list[int]
    policies: dict[str, PolicyResult]  # The best first; `static` wins a tie.
    fixed_order: PolicyResult
    notes: list[str]
    variant_labels: dict[str, str] = field(default_factory=dict, repr=False)
    topology: str = "line"
    packets: bool = False
    # What it was given, by the names of the API's arguments.
    settings: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)

    @property
    def labels(self) -> dict[str, str]:
        """Each policy's name for people."""
        return {name: self.variant_labels.get(name, name) for name in self.policies}

    @property
    def has_programs(self) -> bool:
        return bool(self.fixed_order.programs)

    @property
    def best(self) -> str:
        return next(iter(self.policies))

    @property
    def winner(self) -> str | None:
        """The best, if it leads every other at 95% confidence."""
        return self.best if leaders(self.policies).winners else None

    @property
    def lead(self) -> dict[str, Any] | None:
        """Of the best `over` the next, seed by seed: `mean`, and with several `low` and `high`."""
        return leaders(self.policies).as_json()

    @property
    def verdict(self) -> str:
        """The result in a sentence, and in a few more if time passed."""
        labels = self.labels
        case = {labels[name]: result for name, result in self.policies.items()}
        static = labels["static"]
        if self.has_programs:
            return comparison_on_programs(case, static)
        if not self.requests:
            return "There were no requests, so every policy cost nothing."
        on_cost = comparison_on_cost(case, static, self.topology)
        return " ".join([on_cost, *comparison_on_time(case, static)])

    @property
    def setting(self) -> str:
        """What was compared, in a line."""
        if self.has_programs:
            return f"{counted(self.nodes, 'host')}, {of_seeds(self.seeds)}"
        place = "" if self.topology == "line" else f" on {self.topology}"
        return (
            f"{counted(self.nodes, 'node')}{place}, {counted(self.requests, 'request')}"
            f"{' as packets' * self.packets}, "
            f"swap cost {amount(self.swap_cost)}, {of_seeds(self.seeds)}"
        )

    def rows(self) -> dict[str, PolicyResult]:
        """The policies and then the fixed order, by their labels."""
        results = {self.labels[name]: result for name, result in self.policies.items()}
        return {**results, FIXED_ORDER: self.fixed_order}

    def records(self) -> list[Row]:
        """A row for each policy and one for the fixed order, with means over the seeds."""
        rows: list[Row] = []
        for name, result in {**self.policies, FIXED_ORDER: self.fixed_order}.items():
            least, most = result.relative_cost_range or (None, None)
            row: Row = {
                "nodes": self.nodes,
                "swap_cost": self.swap_cost,
                "policy": name,
                "seeds": len(self.seeds),
                "hops": result.hops,
                "swaps": result.swaps,
                "cost": result.cost,
                "cost_stdev": result.cost_stdev,
                "static_hops": result.static_hops,
                "relative_cost": result.relative_cost,
                "relative_cost_min": least,
                "relative_cost_max": most,
            }
            row |= result.program_figures()
            rows.append(row | (times.row() if (times := result.times) else {}))
        return rows

    def cells(self) -> Cells:
        """The table that the terminal and the report both show."""
        static, rows = self.policies["static"], self.rows().items()
        return Cells.of([{"policy": label, **row.cells(static)} for label, row in rows])

    def figure(self) -> "Figure":
        """The ranking, as a matplotlib figure."""
        # matplotlib is slow to import.
        from gread.compare.figures import ranking_figure
        from gread.compare.program_report import programs_figure

        draw = programs_figure if self.has_programs else ranking_figure
        return draw(self.rows(), self.labels)

    def __str__(self) -> str:
        return f"{self.label}: {self.setting}\n\n{self.cells().text()}\n\n{self.verdict}"

    def as_json(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "engine": self.engine,
            "topology": self.topology,
            "packets": self.packets,
            "nodes": self.nodes,
            "requests": self.requests,
            "swap_cost": self.swap_cost,
            "seeds": self.seeds,
            "best": self.best,
            "winner": self.winner,
            "lead": self.lead,
            "time_lead": fastest(self.policies).as_json(),
            "verdict": self.verdict,
            "policies": {name: result.as_json() for name, result in self.policies.items()},
            "fixed_order": {"heuristic": True, **self.fixed_order.as_json()},
            "notes": self.notes,
            "settings": self.settings,
        }
