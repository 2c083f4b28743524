"""One run of a comparison or a sweep: where it starts, how it is played, and what it cost."""

import inspect
import os
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from gread import limits
from gread.binding.loading import find_agent_policy
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.engines.interface import Batch
from gread.engines.result import Result
from gread.engines.tally import Observer, play
from gread.errors import InputError
from gread.model.opening import check_nodes
from gread.traces import Demand, Order, Trace, as_trace, is_listed, read_trace, starting_order
from gread.traces.checks import check_count
from gread.wording import amount, ratio

# Given a name and a count, it yields what to call with each list of finished things.
Progress = Callable[[str, int], AbstractContextManager[Callable[[Sequence[Any]], None]]]


def no_progress(name: str, count: int) -> AbstractContextManager[Callable[[Sequence[Any]], None]]:
    return nullcontext(lambda finished: None)


def check_progress(progress: object) -> None:
    if not callable(progress):
        raise InputError(
            f"`progress` is {progress!r:.40}; give a function of a name and a count, or drop it"
        )


class Start(NamedTuple):
    """What every policy is given on one seed."""

    trace: Trace
    order: list[str]
    seed: int

    def differs_only_in_seed(self, other: "Start | None") -> bool:
        return other is not None and (self.trace, self.order) == (other.trace, other.order)


@dataclass(frozen=True)
class Score:
    """What one run cost."""

    seed: int
    hops: int
    swaps: int
    cost: float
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


def seed_range(seed: int, seeds: int) -> range:
    check_count("`seeds`", seeds, 1, limits.SEEDS)
    first = Rules(seed=seed).seed
    Rules(seed=first + seeds - 1)
    return range(first, first + seeds)


def by_seed(demand: Demand | Callable[[int], Demand], first_seed: int) -> Callable[[int], Trace]:
    """The demand as a function of the seed. No file or iterator is read twice."""
    if callable(demand):
        if not accepts(demand, first_seed):
            raise InputError("as a function, the demand must take a seed, and need nothing else")
        return lambda seed: as_trace(demand(seed))
    if isinstance(demand, str | os.PathLike):
        return read_trace(demand, seed=first_seed).with_seed
    if isinstance(demand, Trace):
        return lambda seed: demand
    return as_trace(demand).with_seed


def accepts(function: Callable[..., object], *arguments: object, **named: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **named)
    except TypeError:
        return False
    return True


def starts(
    draw: Callable[[int], Trace], order: Order, nodes: int | None, seeds: range
) -> Iterator[Start]:
    if not isinstance(order, str | os.PathLike | Iterable | None):
        raise InputError(f"`order` is {order!r}; use sorted, first-seen, random, a path or names")
    for seed in seeds:
        trace = draw(seed)
        names = starting_order(trace, order, nodes=nodes, seed=seed)
        if is_listed(order):
            order = names
        yield Start(trace, names, seed)


def check_start(engine: str, rules: Rules, order: Sequence[str]) -> None:
    """Refuse now what would otherwise fail after all the policies before it have run."""
    if engine not in ("model", "sim", "grpc"):
        raise InputError(f"no engine is named {engine!r}; choose grpc, sim or model")
    if engine != "model":
        find_agent_policy(rules.policy)
    check_nodes(rules, len(order))


def play_run(
    engine: str,
    rules: Rules,
    order: Sequence[str],
    batches: Iterable[Batch],
    observers: Sequence[Observer] = (),
) -> Result:
    with open_engine(engine, order, Setup(rules)) as line:
        return play(line, batches, observers)
