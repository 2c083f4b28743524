"""What a sweep is to run. Whatever can be refused before the first run is refused here."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, islice, product
from typing import Any, NamedTuple

from gread import limits, traces
from gread.binding.rules import Rules
from gread.compare.policies import Policies, default_policies, listed_policies, variants_of
from gread.compare.runs import Start, accepts, by_seed, check_start, seed_range, starts
from gread.compare.sweep.job import Job, PackedDemand, our_version
from gread.compare.sweep.parcel import Parcel
from gread.compare.sweep.result import Setting, SweepRun
from gread.errors import InputError
from gread.traces import Demand, Order, Trace, as_trace
from gread.traces.checks import check_count

SweepDemand = Demand | Callable[..., Demand] | None


class Planned(NamedTuple):
    place: tuple[int, ...]  # Among the rows.
    run: SweepRun
    job: Job


class Plan:
    """Iterate over it once. Only one seed's demand is drawn at a time."""

    def __init__(
        self,
        demand: SweepDemand,
        *,
        workload: str | None,
        requests: int | None,
        nodes: int | Iterable[int] | None,
        swap_cost: float | Iterable[float],
        policies: Policies,
        options: Mapping[str, Any] | None,
        seed: int,
        seeds: int,
        order: Order,
        engine: str,
    ) -> None:
        self.engine = engine
        self.seeds = seed_range(seed, seeds)
        costs = [Rules(swap_cost=cost).swap_cost for cost in _values("`swap_cost`", swap_cost)]
        self._swap_costs = list(dict.fromkeys(costs))
        sizes = _values("`nodes`", nodes)
        for size in sizes if nodes is not None else ():
            check_count("`nodes`", size, 1, limits.MODEL_NODES)
        sizes = [None] if nodes is None else list(dict.fromkeys(map(int, sizes)))
        named = None if policies is None else listed_policies(policies)
        if named == []:
            raise InputError("`policies` names no policy; give some, such as gread,adaptive")

        draw = _drawing(demand, workload, requests, self.seeds[0])
        order = list(order) if isinstance(order, Iterator) else order
        later = [starts(partial(draw, size), order, size, self.seeds) for size in sizes]
        firsts = [next(remaining) for remaining in later]
        self._starts = [chain([first], rest) for first, rest in zip(firsts, later, strict=True)]
        self.label, self.reading_notes = firsts[0].trace.label, firsts[0].trace.notes

        orders = sorted((first.order for first in firsts), key=len)
        chosen, self.notes = (named, []) if named else default_policies(engine, len(orders[-1]))
        self.variants = variants_of(chosen, options, split_text=True)
        self.runs = len(sizes) * len(self._swap_costs) * len(self.variants) * len(self.seeds)
        if self.runs > limits.SWEEP_RUNS:
            raise InputError(
                f"that is {self.runs:,} runs, and a sweep has at most {limits.SWEEP_RUNS:,}; "
                "give fewer `seeds` or fewer values"
            )
        for variant in self.variants:
            check_start(engine, variant.rules, orders[0])
        self._parcels = [Parcel.pack(variant.rules) for variant in self.variants]

    def __iter__(self) -> Iterator[Planned]:
        for size_place, size_starts in enumerate(self._starts):
            last: Start | None = None
            for start in size_starts:
                if not start.differs_only_in_seed(last):
                    demand = PackedDemand.of(start)
                last = start
                for place in product(range(len(self._swap_costs)), range(len(self.variants))):
                    swap_cost, variant = self._swap_costs[place[0]], self.variants[place[1]]
                    parcel, _ = self._parcels[place[1]]
                    seed = start.seed if variant.uses_seed else 0
                    setting = Setting(len(start.order), swap_cost, variant)
                    yield Planned(
                        (size_place, *place, start.seed),
                        SweepRun(setting, start.seed, start.trace.requests),
                        Job(demand, parcel, swap_cost, seed, self.engine, our_version()),
                    )


def _values(argument: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    values = list(islice(given, limits.SWEPT_VALUES + 1))
    if not 1 <= len(values) <= limits.SWEPT_VALUES:
        amount = "too many values" if values else "no value"
        raise InputError(f"{argument} has {amount}; give 1 to {limits.SWEPT_VALUES:,}")
    return values


def _drawing(
    demand: SweepDemand, workload: str | None, requests: int | None, first_seed: int
) -> Callable[[int | None, int], Trace]:
    """The demand as a function of the size and the seed."""
    if demand is None:
        name = "line" if workload is None else workload
        demand = partial(traces.workload, name, requests=requests)
    elif workload is not None or requests is not None:
        raise InputError("`workload` and `requests` do nothing beside a demand; give one or other")
    if callable(demand):
        if accepts(demand, nodes=None, seed=0):
            return lambda nodes, seed: as_trace(demand(nodes=nodes, seed=seed))
        if "nodes" in inspect.signature(demand).parameters or not accepts(demand, 0):
            raise InputError("as a function, the demand must take (nodes, seed), or only a seed")
    draw = by_seed(demand, first_seed)
    return lambda nodes, seed: draw(seed)
