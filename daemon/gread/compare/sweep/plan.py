"""What a sweep or a comparison is to run. Bad input is refused here, before any run."""

import logging
import math
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain, product
from typing import Any, NamedTuple

from gread import limits
from gread.compare.conditions import Conditions
from gread.compare.experiment import Experiment
from gread.compare.policies import Variant, labelled, variants_of
from gread.compare.starts import Start, starts
from gread.compare.sweep.axes import ADVERSARY, AXES, NODES, TOPOLOGY, WORKLOAD, Axis, Point
from gread.compare.sweep.demands import Draw
from gread.compare.sweep.record import comparison_record, sweep_record
from gread.engines.long_runs import long_run_warnings
from gread.errors import InputError
from gread.paper.adversary import hiding_place
from gread.settings.checks import yes_or_no
from gread.wording import listed


class Trial(NamedTuple):
    """One point on one seed, where every policy gets a run."""

    place: tuple[int, int]  # Of its point, in the order of the rows.
    point: Point
    conditions: Conditions  # Without the seed.
    seed: int
    start: Start
    has_new_start: bool  # Else it is that of the trial before.

    @property
    def has_adversary(self) -> bool:
        return self.point.get(WORKLOAD) == ADVERSARY

    def depends_on_seed(self, variant: Variant) -> bool:
        """If not, one run stands for all the seeds that have this start."""
        return variant.uses_seed or self.conditions.has_network or self.has_adversary


class Plan:
    """Iterate over it once. Only one seed's demand is drawn at a time."""

    def __init__(
        self,
        draw: Draw,
        values: Mapping[Axis, list[Any]],
        experiment: Experiment,
        *,
        ratio: bool = False,
        is_comparison: bool = False,
        workloads: Mapping[str, Any] | None = None,
    ) -> None:
        """A comparison always has `static`, first, and takes text with commas as one value.

        If a sweep draws its own demand, `workloads` has the arguments for that.
        """
        self.experiment = experiment
        self.axes = [axis for axis in AXES if axis in values or axis is NODES]
        # The adversary asks each policy for other requests, so only their ratios can be compared.
        has_adversary = ADVERSARY in values.get(WORKLOAD, ())
        self.has_ratios = yes_or_no("`ratio`", ratio) or has_adversary
        if self.has_ratios:
            _check_ratios(experiment.conditions, has_adversary=has_adversary)
        trials = math.prod(map(len, values.values())) * len(experiment.seeds)
        _check_runs(trials)
        if experiment.policies == [] and not is_comparison:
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
        shapes = values.get(TOPOLOGY, [experiment.conditions.setup.topology])
        chosen, self.notes = experiment.chosen_policies(most_nodes, shapes)
        chosen = ["static", *chosen] if is_comparison else chosen
        variants = variants_of(chosen, experiment.options, split_text=not is_comparison)
        self.variants = labelled(variants, experiment.labels)
        self.runs = trials * len(self.variants)
        if not is_comparison:
            _check_runs(self.runs)
        warnings: dict[str, None] = {}
        for (point, first), other in product(zip(self._demands, firsts, strict=True), self._others):
            conditions = self._conditions({**point, **other})
            run = (conditions.engine, conditions.setup.load, conditions.setup.emulation)
            warnings |= dict.fromkeys(long_run_warnings(*run, first.trace, first.order))
            if point.get(WORKLOAD) == ADVERSARY:
                hiding_place(conditions.setup.topology.sized(len(first.order)))
            for variant in self.variants:
                conditions.check(variant.rules, first.order)
        for warning in warnings:
            logging.getLogger("gread.engine").warning("%s", warning)
        # On real sockets, runs beside each other would slow each other down.
        self.needs_quiet = conditions.engine == "grpc" and conditions.has_network

        if is_comparison:
            self.record = comparison_record(experiment, *values[NODES])
        else:
            self.record = sweep_record(experiment, values, ratio)
        self.record.values |= workloads or {}
        self.record.add_order(order, firsts[0].order)
        self._has_users_demand = workloads is None
        self._note_demand(firsts[0], experiment.seeds[0])

    def __iter__(self) -> Iterator[Trial]:
        for demand_place, demand in enumerate(self._demands):
            last: Start | None = None
            for seed, start in zip(self.experiment.seeds, self._starts[demand_place], strict=True):
                self._note_demand(start, seed)
                for other_place, other in enumerate(self._others):
                    place = demand_place, other_place
                    point = {**demand, **other, NODES: len(start.order)}
                    yield Trial(place, point, self._conditions(point), seed, start, start != last)
                    last = start

    def _note_demand(self, start: Start, seed: int) -> None:
        if self._has_users_demand:
            load = self.experiment.conditions.setup.load
            self.record.add_demand(start.trace, load, seed, len(start.order))

    def _conditions(self, point: Point) -> Conditions:
        conditions = self.experiment.conditions
        for axis, value in point.items():
            conditions = axis.apply(conditions, value)
        return conditions


def _check_runs(runs: int) -> None:
    if runs > limits.SWEEP_RUNS:
        raise InputError(
            f"that is {runs:,} runs or more, and a sweep has at most {limits.SWEEP_RUNS:,}; "
            "give fewer `seeds` or fewer values"
        )


def _check_ratios(conditions: Conditions, *, has_adversary: bool) -> None:
    setup = conditions.setup
    if setup.load.programs:
        raise InputError(
            "programs send other packets in each run, so none has an offline cost; drop `ratio`"
        )
    if setup.autonomous or setup.load.packets:
        name = "`autonomous`" if setup.autonomous else "`packets` or steering"
        raise InputError(
            f"with {name}, requests are not served one by one in their order, as a ratio needs; "
            f"drop {name}, or else `ratio` and the adversary"
        )
    if has_adversary and setup.load.is_paced:
        raise InputError("the adversary waits for each request's moves; drop `rate` and `replay`")


def _points(values: Mapping[Axis, list[Any]]) -> list[Point]:
    return [dict(zip(values, each, strict=True)) for each in product(*values.values())]
