"""The answer to "which policy, and by how much?"."""

import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from gread.compare.runs import Score
from gread.output.report.wording import (
    against_static,
    amount,
    counted,
    listed,
    policy_labels,
    ratio,
)

FIXED_ORDER = "best fixed order (heuristic)"
FIXED_ORDER_MEANING = (
    "The fixed order is chosen with hindsight and pays nothing to get there. "
    "A heuristic found it, so a better one may exist."
)


@dataclass(frozen=True)
class PolicyResult:
    """One row of a comparison. Its figures are means over the seeds."""

    runs: Sequence[Score]
    order: list[str]  # At the end of the first seed.

    @property
    def hops(self) -> float:
        return statistics.mean(run.hops for run in self.runs)

    @property
    def swaps(self) -> float:
        return statistics.mean(run.swaps for run in self.runs)

    @property
    def cost(self) -> float:
        return statistics.mean(run.cost for run in self.runs)

    @property
    def cost_stdev(self) -> float | None:
        """The sample standard deviation; None with one seed."""
        return statistics.stdev(run.cost for run in self.runs) if len(self.runs) > 1 else None

    @property
    def relative_cost(self) -> float | None:
        """The mean cost as a share of static's; None if that is 0."""
        static = statistics.mean(run.static_hops for run in self.runs)
        return self.cost / static if static else None

    @property
    def relative_cost_range(self) -> tuple[float, float] | None:
        """The least and the greatest share of static's cost on the same seed."""
        shares = [run.cost / run.static_hops for run in self.runs if run.static_hops]
        return (min(shares), max(shares)) if shares else None

    def as_json(self) -> dict[str, Any]:
        return {
            "hops": self.hops,
            "swaps": self.swaps,
            "cost": self.cost,
            "cost_stdev": self.cost_stdev,
            "relative_cost": self.relative_cost,
            "relative_cost_range": (span := self.relative_cost_range) and list(span),
            "runs": [asdict(run) for run in self.runs],
            "order": self.order,
        }


class Cells(NamedTuple):
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True, kw_only=True)
class Comparison:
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

    @property
    def best(self) -> str:
        return next(iter(self.policies))

    @property
    def verdict(self) -> str:
        """The result in one sentence."""
        if not self.requests:
            return "There were no requests, so every policy cost nothing."
        labels = policy_labels(self.policies)
        best = self.policies[self.best]
        if best.relative_cost is None:
            return "Every request was from a node to itself, so every policy cost nothing."
        if len(self.policies) == 1:
            return f"static, the only policy, cost {amount(best.cost)}."
        if self.best == "static":
            name, result = list(self.policies.items())[1]
            return (
                f"No policy beat the line that never moves: the nearest, {labels[name]}, "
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
        return (
            f"{counted(self.nodes, 'node')}, {counted(self.requests, 'request')}, "
            f"swap cost {amount(self.swap_cost)}, "
            + (f"seed {first}" if first == last else f"means of seeds {first} to {last}")
        )

    def rows(self) -> dict[str, PolicyResult]:
        """The policies and then the fixed order, by their labels."""
        labels = policy_labels(self.policies)
        rows = {labels[name]: result for name, result in self.policies.items()}
        return {**rows, FIXED_ORDER: self.fixed_order}

    def cells(self) -> Cells:
        """The table that the terminal and the report both show."""
        several = len(self.seeds) > 1
        rows = []
        for label, row in self.rows().items():
            figures = [row.hops, row.swaps, row.cost]
            spread = [amount(round(row.cost_stdev or 0))] if several else []
            span = row.relative_cost_range
            extremes = [" to ".join(map(ratio, span)) if span else "-"] if several else []
            # A mean's decimals are noise beside its spread, and they would misalign the digits.
            shown = [amount(round(figure) if several else figure) for figure in figures]
            rows.append([label, *shown, *spread, ratio(row.relative_cost), *extremes])
        ending = ["± sd", "vs static", "range"] if several else ["vs static"]
        return Cells(["policy", "hops", "swaps", "cost", *ending], rows)

    def __str__(self) -> str:
        header, rows = self.cells()
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in (header, *rows)
        ]
        return "\n".join([f"{self.label}: {self.setting}", "", *lines, "", self.verdict])

    def as_json(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "engine": self.engine,
            "nodes": self.nodes,
            "requests": self.requests,
            "swap_cost": self.swap_cost,
            "seeds": self.seeds,
            "best": self.best,
            "verdict": self.verdict,
            "policies": {name: result.as_json() for name, result in self.policies.items()},
            "fixed_order": {"heuristic": True, **self.fixed_order.as_json()},
            "notes": self.notes,
        }
