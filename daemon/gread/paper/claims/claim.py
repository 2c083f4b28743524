"""A claim of the paper with its measurement, and what all the experiments share."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from statistics import fmean
from typing import Any, Literal

from gread.binding.built_in import BUILT_IN, built_in
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.engines.tally import Observer, play
from gread.traces import Trace
from gread.wording import policy_label

Series = dict[str, dict[int, float]]  # For each label, a value at each size.

MOST_SEEDS = 8
OURS = "†"


@dataclass(frozen=True, kw_only=True)
class Claim:
    """It holds if the measured value is within the limit. That supports it, and is no proof."""

    number: int  # Claims about one part of the paper share it.
    name: str
    claim: str
    quantity: str  # What `measured` is.
    measured: float
    relation: Literal["at most", "at least"]
    limit: float
    method: str
    series: Series
    axes: tuple[str, str]  # What the series' sizes and values are.
    shows_growth: bool = False  # The series are ratios by policy, not the quantity itself.
    source: str = ""  # Where the paper says it: "Theorem 2".
    bound_is_ours: bool = False  # The paper gives only an order of growth, and we chose a constant.
    corrects: str | None = None  # The name of the erratum of which this is the form that holds.
    judges_policy: bool = False  # Another has GREAD's place, so this says nothing of the paper.

    @property
    def holds(self) -> bool:
        if self.relation == "at most":
            return self.measured <= self.limit
        return self.measured >= self.limit

    @property
    def bound(self) -> str:
        return f"{self.relation} {self.limit:.3g}"

    @property
    def marked_bound(self) -> str:
        return self.bound + (OURS if self.bound_is_ours else "")

    @property
    def title(self) -> str:
        return f"{self.source}{', corrected' if self.corrects else ''}: {self.claim}"

    @property
    def verdict(self) -> str:
        if self.judges_policy:
            return "met" if self.holds else "NOT met"
        return "supported" if self.holds else "NOT supported"

    def as_json(self) -> dict[str, Any]:
        series = {
            label: [[size, value] for size, value in values.items()]
            for label, values in self.series.items()
        }
        return {**asdict(self), "bound": self.bound, "holds": self.holds, "series": series}


@dataclass(frozen=True)
class Bench:
    """The policy under test, the seed, and the largest line to try."""

    rules: Rules
    nodes: int

    @property
    def policy(self) -> str:
        return policy_label(self.rules.policy_name)

    @property
    def has_other_policy(self) -> bool:
        return built_in(self.rules.policy) is not BUILT_IN["gread"]

    def sizes(self, most: int | None = None) -> list[int]:
        """16, 64, 256 and so on."""
        largest = min(self.nodes, most or self.nodes)
        return [4**power for power in range(2, (largest.bit_length() + 1) // 2)]

    def built_in(self, policy: str) -> Rules:
        return Rules(policy, seed=self.rules.seed)


def cost_on_model(trace: Trace, rules: Rules, *observers: Observer) -> float:
    with open_engine("model", trace.nodes, Setup(rules)) as engine:
        return play(engine, trace.batches(), observers).cost


def mean_by_size(
    measure: Callable[[Rules, int], float], rules: Rules, sizes: list[int], least_seeds: int = 1
) -> dict[int, float]:
    """Short lines are noisy and cheap, so they get more seeds: 8 up to 64 nodes, 2 at 256."""
    means = {}
    for nodes in sizes:
        seeds = range(rules.seed, rules.seed + max(least_seeds, min(MOST_SEEDS, 512 // nodes)))
        means[nodes] = fmean(measure(replace(rules, seed=s % (1 << 63)), nodes) for s in seeds)
    return means


def greatest(series: Series) -> float:
    return max(max(values.values()) for values in series.values())


def least(series: Series) -> float:
    return min(min(values.values()) for values in series.values())
