"""What a run cost, and what a policy cost over several seeds."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from gread.engines.result import Result
from gread.wording import amount, ratio


@dataclass(frozen=True)
class Score:
    """What one run cost."""

    seed: int
    hops: int
    swaps: int
    cost: int | float  # So that a whole one comes back whole from a sweep's journal.
    static_hops: int

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(result.seed, result.hops, result.swaps, result.cost, result.static_hops)


@dataclass(frozen=True)
class Scores:
    """One policy on each seed. The figures are means."""

    runs: Sequence[Score]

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
    def static_hops(self) -> float:
        return statistics.mean(run.static_hops for run in self.runs)

    @property
    def cost_stdev(self) -> float | None:
        """The sample standard deviation; None with one seed."""
        return statistics.stdev(run.cost for run in self.runs) if len(self.runs) > 1 else None

    @property
    def relative_cost(self) -> float | None:
        """The mean cost as a share of static's; None if that is 0."""
        return self.cost / self.static_hops if self.static_hops else None

    @property
    def relative_cost_range(self) -> tuple[float, float] | None:
        """The least and the greatest share of static's cost on the same seed."""
        shares = [run.cost / run.static_hops for run in self.runs if run.static_hops]
        return (min(shares), max(shares)) if shares else None

    @staticmethod
    def header(several_seeds: bool) -> list[str]:
        ending = ["± sd", "vs static", "range"] if several_seeds else ["vs static"]
        return ["hops", "swaps", "cost", *ending]

    def cells(self, several_seeds: bool) -> list[str]:
        figures = [self.hops, self.swaps, self.cost]
        if not several_seeds:
            return [*map(amount, figures), ratio(self.relative_cost)]
        span = self.relative_cost_range
        return [
            # A mean's decimals are noise beside its spread, and they would misalign the digits.
            *(amount(round(figure)) for figure in (*figures, self.cost_stdev or 0)),
            ratio(self.relative_cost),
            " to ".join(map(ratio, span)) if span else "-",
        ]
