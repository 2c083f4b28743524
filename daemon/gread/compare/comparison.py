"""The answer to "which policy, and by how much?"."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gread.compare.policies import FIXED_ORDER
from gread.compare.scores import Scores, fastest, is_slower, leaders
from gread.compare.tables import Cells
from gread.compare.times import times_json
from gread.rows import Row, Tabular
from gread.wording import (
    against_static,
    amount,
    counted,
    duration,
    listed,
    topology_noun,
)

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
            "runs": [
                run.as_json() | (times_json(run.times) if run.times else {}) for run in self.runs
            ],
            "order": self.order,
        }


@dataclass(frozen=True, kw_only=True)
class Comparison(Tabular):
    """What each policy cost. `as_json` is what `--json` prints and `summary.json` holds."""

    label: str
    engine: str
    nodes: int
    requests: int
    swap_cost: float
    seeds: list[int]
    policies: dict[str, PolicyResult]  # The cheapest first; `static` wins a tie.
    fixed_order: PolicyResult
    notes: list[str]
    variant_labels: dict[str, str] = field(default_factory=dict, repr=False)
    topology: str = "line"
    packets: bool = False

    @property
    def labels(self) -> dict[str, str]:
        """Each policy's name for people."""
        return {name: self.variant_labels.get(name, name) for name in self.policies}

    @property
    def best(self) -> str:
        return next(iter(self.policies))

    @property
    def winner(self) -> str | None:
        """The best, unless its lead is within the spread over the seeds."""
        return None if leaders(self.policies)[1] else self.best

    @property
    def verdict(self) -> str:
        """The result in a sentence, and in a few more if time passed."""
        return " ".join([self._on_cost(), *self._on_time()])

    def _on_time(self) -> list[str]:
        labels, static = self.labels, self.policies["static"]
        times = {labels[name]: each for name, row in self.policies.items() if (each := row.times)}
        best, close = ([labels[name] for name in group] for group in fastest(self.policies))
        if not best or not static.times:
            return []
        measure, of_static = static.times.measure, duration(static.times.seconds)
        sentences = [
            f"{labels[name]} was cheaper than static but slower: "
            f"a {measure} of {duration(times[labels[name]].seconds)} against {of_static}."
            for name, row in self.policies.items()
            if row.cost < static.cost and is_slower(row, static)
        ]
        lowest = duration(times[best[0]].seconds)
        if close:
            sentences.append(f"In {measure}, {listed([*best, *close])} are within the spread.")
        elif labels["static"] in best:
            sentences.append(f"No policy had a shorter {measure} than static's {of_static}.")
        else:
            sentences.append(
                f"{listed(best)} had the shortest {measure}: {lowest} against static's {of_static}."
            )
        if behind := [label for label, each in times.items() if each.backlog_grew]:
            sentences.append(
                f"Under {listed(behind)} the backlog grew to the end, "
                "so a longer run would be slower still."
            )
        return sentences

    def _on_cost(self) -> str:
        if not self.requests:
            return "There were no requests, so every policy cost nothing."
        labels = self.labels
        best = self.policies[self.best]
        if best.relative_cost is None:
            return "Every request was from a node to itself, so every policy cost nothing."
        if len(self.policies) == 1:
            return f"static, the only policy, cost {amount(best.cost)}."
        if self.winner is None:
            names = [name for group in leaders(self.policies) for name in group]
            return (
                f"There is no winner: the gap between {listed([labels[name] for name in names])} "
                f"is within the spread over {len(self.seeds)} seeds. "
                f"The lowest mean is {against_static(best.relative_cost)} static's."
            )
        if self.best == "static":
            name, result = list(self.policies.items())[1]
            return (
                f"No policy beat the {topology_noun(self.topology)} that never moves: "
                f"the nearest, {labels[name]}, "
                f"cost {against_static(result.cost / best.cost)} static."
            )
        winners = [labels[name] for name, row in self.policies.items() if row.cost == best.cost]
        rank = "tied for cheapest" if len(winners) > 1 else "was cheapest"
        verdict = f"{listed(winners)} {rank}: {against_static(best.relative_cost)} static"
        if len(self.seeds) == 1:
            return f"{verdict}."
        wins = sum(
            run.cost <= min(row.runs[place].cost for row in self.policies.values())
            for place, run in enumerate(best.runs)
        )
        who = labels[self.best] + " was " if len(winners) > 1 else ""
        return f"{verdict} on average, and {who}unbeaten on {wins} of {len(self.seeds)} seeds."

    @property
    def setting(self) -> str:
        """What was compared, in a line."""
        first, last = self.seeds[0], self.seeds[-1]
        place = "" if self.topology == "line" else f" on {self.topology}"
        return (
            f"{counted(self.nodes, 'node')}{place}, {counted(self.requests, 'request')}"
            f"{' as packets' * self.packets}, "
            f"swap cost {amount(self.swap_cost)}, "
            + (f"seed {first}" if first == last else f"means of seeds {first} to {last}")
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
            rows.append(row | (times.row() if (times := result.times) else {}))
        return rows

    def cells(self) -> Cells:
        """The table that the terminal and the report both show."""
        return Cells.of([{"policy": label, **row.cells()} for label, row in self.rows().items()])

    def figure(self) -> "Figure":
        """The ranking, as a matplotlib figure."""
        from gread.compare.figures import ranking_figure  # matplotlib is slow to import.

        return ranking_figure(self.rows(), self.labels)

    def markdown(self) -> str:
        """The table, to paste."""
        return self.cells().markdown()

    def latex(self) -> str:
        """The table, to paste. It needs no package."""
        return self.cells().latex()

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
            "verdict": self.verdict,
            "policies": {name: result.as_json() for name, result in self.policies.items()},
            "fixed_order": {"heuristic": True, **self.fixed_order.as_json()},
            "notes": self.notes,
        }
