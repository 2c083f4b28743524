"""What a sweep is to run. Whatever can be refused before the first run is refused here."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, product
from typing import Any, NamedTuple

from gread import limits
from gread.binding.rules import Rules
from gread.compare.conditions import Conditions
from gread.compare.experiment import Experiment
from gread.compare.policies import labelled, variants_of
from gread.compare.starts import Start, starts
from gread.compare.sweep.axes import (
    ADVERSARY,
    AXES,
    NODES,
    SWAP_COST,
    TOPOLOGY,
    WORKLOAD,
    Axis,
    Point,
    Setting,
)
from gread.compare.sweep.demands import Draw
from gread.compare.sweep.inputs import our_code
from gread.compare.sweep.job import (
    Answer,
    Job,
    face_adversary,
    serve,
    serve_with_hindsight,
)
from gread.compare.sweep.packed_demand import PackedDemand
from gread.compare.sweep.packed_policy import PackedPolicy
from gread.compare.sweep.rows import SweepRun
from gread.errors import InputError
from gread.paper.adversary import hiding_place
from gread.settings.checks import yes_or_no
from gread.wording import listed


class Planned(NamedTuple):
    place: tuple[int, ...] | None  # Among the rows. A job that seeks an offline cost has none.
    run: SweepRun
    job: Job
    demand_key: str = ""  # The same for runs that bound each other's offline cost.

    @property
    def name(self) -> str:
        offline = f"the offline cost on {self.run.setting.in_words()}, seed {self.run.seed}"
        return self.run.name if self.place else offline

    def answered(self, answer: Answer | str) -> SweepRun:
        if isinstance(answer, str):
            return replace(self.run, error=answer)
        score = replace(answer.score, seed=self.run.seed)
        return replace(self.run, score=score, requests=answer.requests)


class Plan:
    """Iterate over it once. Only one seed's demand is drawn at a time."""

    def __init__(
        self, draw: Draw, given: Mapping[Axis, Any], experiment: Experiment, *, ratio: bool
    ) -> None:
        """`given` has a value or several for each axis, or None for one that is not in use."""
        self.experiment = experiment
        self.code = our_code()
        in_use = [axis for axis in AXES if given.get(axis) is not None or axis is SWAP_COST]
        values = {axis: axis.values(given[axis]) for axis in in_use}
        self.axes = [axis for axis in AXES if axis in values or axis is NODES]
        # The adversary asks each policy for other requests, so only their ratios can be compared.
        self.has_ratios = yes_or_no("`ratio`", ratio) or ADVERSARY in values.get(WORKLOAD, ())
        if self.has_ratios:
            _check_ratios(
                experiment.conditions, has_adversary=ADVERSARY in values.get(WORKLOAD, ())
            )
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
        labels = dict.fromkeys(first.trace.label for first in firsts)
        self.label = listed(list(labels)) if WORKLOAD in values else firsts[0].trace.label
        self.reading_notes = firsts[0].trace.notes

        most_nodes = max(len(first.order) for first in firsts)
        chosen, self.notes = experiment.chosen_policies(most_nodes, values.get(TOPOLOGY, ()))
        variants = variants_of(chosen, experiment.options, split_text=True)
        self.variants = labelled(variants, experiment.labels)
        self.runs = self._count_runs(values, len(self.variants))
        warnings: dict[str, None] = {}
        for (point, first), other in product(zip(self._demands, firsts, strict=True), self._others):
            conditions = self._conditions({**point, **other})
            load = conditions.setup.load.of(first.trace)
            if conditions.engine == "grpc" and (warning := load.long_wait()):
                warnings[warning] = None
            if point.get(WORKLOAD) == ADVERSARY:
                hiding_place(conditions.setup.topology.sized(len(first.order)))
            for variant in self.variants:
                conditions.check(variant.rules, first.order)
        self.warnings = list(warnings)
        # On real sockets, runs beside each other would slow each other down.
        self.needs_quiet = conditions.engine == "grpc" and conditions.has_network
        self._policies = [PackedPolicy.of(variant.rules) for variant in self.variants]
        self._static = PackedPolicy.of(Rules("static"))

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
        run = SweepRun(Setting.of(point, self.variants[0]), start.seed, start.trace.requests)
        is_adaptive = point.get(WORKLOAD) == ADVERSARY
        demand_key = ""
        if self.has_ratios and not is_adaptive:
            job = Job(
                demand, self._static, unseeded.without_agents(), self.code, serve_with_hindsight
            )
            demand_key = job.key
            yield Planned(None, run, job, demand_key)
        for number, (variant, packed) in enumerate(zip(self.variants, self._policies, strict=True)):
            uses_seed = variant.uses_seed or seeded.has_network or is_adaptive
            conditions = seeded if uses_seed else unseeded
            yield Planned(
                (*place, number, start.seed),
                replace(run, setting=Setting.of(point, variant)),
                Job(
                    demand, packed, conditions, self.code, face_adversary if is_adaptive else serve
                ),
                demand_key,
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


def _check_ratios(conditions: Conditions, *, has_adversary: bool) -> None:
    setup = conditions.setup
    if setup.autonomous or setup.load.packets:
        name = "`autonomous`" if setup.autonomous else "`packets`"
        raise InputError(
            f"with {name}, requests are not served one by one in their order, as a ratio needs; "
            f"drop {name}, or else `ratio` and the adversary"
        )
    if has_adversary and setup.load.is_paced:
        raise InputError("the adversary waits for each request's moves; drop `rate` and `replay`")


def _points(values: Mapping[Axis, list[Any]]) -> list[Point]:
    return [dict(zip(values, each, strict=True)) for each in product(*values.values())]
