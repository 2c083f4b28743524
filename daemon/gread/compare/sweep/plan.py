"""What a sweep is to run. Whatever can be refused before the first run is refused here."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, product
from typing import Any, NamedTuple

from gread import limits, traces
from gread.compare.conditions import Conditions
from gread.compare.experiment import Experiment
from gread.compare.policies import variants_of
from gread.compare.starts import Start, accepts, by_seed, starts
from gread.compare.sweep.axes import AXES, NODES, SWAP_COST, Axis, Point, Setting
from gread.compare.sweep.inputs import our_code
from gread.compare.sweep.job import Answer, Job, PackedDemand
from gread.compare.sweep.parcel import Parcel
from gread.compare.sweep.result import SweepRun
from gread.errors import InputError
from gread.traces import Demand, Trace, as_trace

SweepDemand = Demand | Callable[..., Demand] | None
Draw = Callable[[Point, int], Trace]  # The demand at a point, on a seed.


class Planned(NamedTuple):
    place: tuple[int, ...]  # Among the rows.
    run: SweepRun
    job: Job

    def answered(self, answer: Answer | str) -> SweepRun:
        if isinstance(answer, str):
            return replace(self.run, error=answer)
        return replace(self.run, score=replace(answer.score, seed=self.run.seed))


class Plan:
    """Iterate over it once. Only one seed's demand is drawn at a time."""

    def __init__(self, draw: Draw, given: Mapping[Axis, Any], experiment: Experiment) -> None:
        """`given` has a value or several for each axis, or None for one that is not in use."""
        self.experiment = experiment
        self.code = our_code()
        in_use = [axis for axis in AXES if given.get(axis) is not None or axis is SWAP_COST]
        values = {axis: axis.values(given[axis]) for axis in in_use}
        self.axes = [axis for axis in AXES if axis in values or axis is NODES]
        self._count_runs(values, policies=1)
        if experiment.policies == []:
            raise InputError("`policies` names no policy; give some, such as gread,adaptive")
        self._demands = _points({axis: v for axis, v in values.items() if axis.picks_demand})
        self._others = _points({axis: v for axis, v in values.items() if not axis.picks_demand})

        order = experiment.order
        order = list(order) if isinstance(order, Iterator) else order
        later = [
            starts(partial(draw, point), order, point.get(NODES), experiment.seeds)
            for point in self._demands
        ]
        firsts = [next(remaining) for remaining in later]
        self._starts = [chain([first], rest) for first, rest in zip(firsts, later, strict=True)]
        self.label, self.reading_notes = firsts[0].trace.label, firsts[0].trace.notes

        chosen, self.notes = experiment.chosen_policies(max(len(first.order) for first in firsts))
        self.variants = variants_of(chosen, experiment.options, split_text=True)
        self.runs = self._count_runs(values, len(self.variants))
        for (point, first), other in product(zip(self._demands, firsts, strict=True), self._others):
            conditions = self._conditions({**point, **other})
            for variant in self.variants:
                conditions.check(variant.rules, first.order)
        self._parcels = [Parcel.pack(variant.rules) for variant in self.variants]

    def __iter__(self) -> Iterator[Planned]:
        for demand_place, point in enumerate(self._demands):
            last: Start | None = None
            for start in self._starts[demand_place]:
                if not start.differs_only_in_seed(last):
                    demand = PackedDemand.of(start)
                last = start
                for other_place, other in enumerate(self._others):
                    whole = {**point, **other, NODES: len(start.order)}
                    yield from self._case((demand_place, other_place), whole, start, demand)

    def _case(
        self, place: tuple[int, ...], point: Point, start: Start, demand: PackedDemand
    ) -> Iterator[Planned]:
        """Every policy's run at one point, on one seed."""
        unseeded = self._conditions(point)
        seeded = unseeded.with_rules(seed=start.seed)
        for number, (variant, parcel) in enumerate(zip(self.variants, self._parcels, strict=True)):
            yield Planned(
                (*place, number, start.seed),
                SweepRun(Setting.of(point, variant), start.seed, start.trace.requests),
                Job(demand, parcel, seeded if variant.uses_seed else unseeded, self.code),
            )

    def _conditions(self, point: Point) -> Conditions:
        conditions = self.experiment.conditions
        for axis, value in point.items():
            conditions = axis.apply(conditions, value)
        return conditions

    def _count_runs(self, values: Mapping[Axis, list[Any]], policies: int) -> int:
        runs = math.prod(map(len, values.values())) * policies * len(self.experiment.seeds)
        if runs > limits.SWEEP_RUNS:
            raise InputError(
                f"that is {runs:,} runs or more, and a sweep has at most {limits.SWEEP_RUNS:,}; "
                "give fewer `seeds` or fewer values"
            )
        return runs


def _points(values: Mapping[Axis, list[Any]]) -> list[Point]:
    return [dict(zip(values, each, strict=True)) for each in product(*values.values())]


def drawing(
    demand: SweepDemand, workload: str | None, requests: int | None, first_seed: int
) -> Draw:
    if demand is None:
        name = "line" if workload is None else workload
        demand = partial(traces.workload, name, requests=requests)
    elif workload is not None or requests is not None:
        raise InputError("`workload` and `requests` do nothing beside a demand; give one or other")
    if callable(demand):
        if accepts(demand, nodes=None, seed=0):
            return lambda point, seed: as_trace(demand(nodes=point.get(NODES), seed=seed))
        if "nodes" in inspect.signature(demand).parameters or not accepts(demand, 0):
            raise InputError("as a function, the demand must take (nodes, seed), or only a seed")
    draw = by_seed(demand, first_seed)
    return lambda point, seed: draw(seed)
