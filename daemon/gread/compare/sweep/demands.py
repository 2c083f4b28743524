"""Where the requests come from: the user's own demand, workloads, or the adversary."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gread import limits, traces
from gread.compare.experiment import Experiment
from gread.compare.sweep.axes import ADVERSARY, NODES, WORKLOAD, Point
from gread.errors import InputError
from gread.programs.declaration import Programs
from gread.traces import Demand, Trace
from gread.traces.checks import check_count
from gread.traces.names import numbered
from gread.traces.scenarios.workloads import DEFAULT_NODES, PARAMETERS

SweepDemand = Demand | Programs | Callable[..., Demand] | None
Draw = Callable[[Point, int], Trace]  # The demand at a point, on a seed.


def by_point(
    demand: SweepDemand,
    workloads: Sequence[str],
    arguments: Mapping[str, Any],
    experiment: Experiment,
) -> Draw:
    """`arguments` are for the workloads: `requests`, and parameters such as `width`."""
    load = experiment.conditions.setup.load
    arguments = {name: value for name, value in arguments.items() if value is not None}
    if demand is None:
        workloads = workloads or ["line"]
        for name in arguments:
            if not any(_takes(workload, name) for workload in workloads):
                owner = PARAMETERS[name][0][0] if name in PARAMETERS else "line"
                raise InputError(
                    f"`{name}` does nothing for {' or '.join(workloads)}; "
                    f"drop it, or use `workload='{owner}'`"
                )
        return lambda point, seed: load.read(_workload(workloads[0], arguments, point, seed))
    if workloads or arguments:
        name = "workload" if workloads else next(iter(arguments))
        raise InputError(f"`{name}` does nothing beside a demand; give one or the other")
    if callable(demand):
        if _accepts(demand, nodes=None, seed=0):
            return lambda point, seed: load.read(demand(nodes=point.get(NODES), seed=seed))
        if "nodes" in inspect.signature(demand).parameters or not _accepts(demand, 0):
            raise InputError("as a function, the demand must take (nodes, seed), or only a seed")
    return by_seed(demand, experiment)


def by_seed(demand: Demand | Programs | Callable[[int], Demand], experiment: Experiment) -> Draw:
    """A demand that is the same at every point. No file or iterator is read twice."""
    load, first = experiment.conditions.setup.load, experiment.seeds[0]
    if callable(demand):
        if not _accepts(demand, first):
            raise InputError("as a function, the demand must take a seed, and need nothing else")
        return lambda point, seed: load.read(demand(seed))
    if isinstance(demand, str | os.PathLike):
        trace = traces.read_trace(demand, seed=first, times=bool(load.replay), sizes=load.sizes)
    else:
        trace = load.read(demand)
    return lambda point, seed: trace if isinstance(demand, Trace) else trace.with_seed(seed)


def _accepts(function: Callable[..., object], *arguments: object, **named: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **named)
    except TypeError:
        return False
    return True


def _takes(workload: str, argument: str) -> bool:
    return workload != ADVERSARY if argument == "requests" else workload in PARAMETERS[argument][0]


def _workload(usual: str, arguments: Mapping[str, Any], point: Point, seed: int) -> Trace:
    name = point.get(WORKLOAD, usual)
    if name == ADVERSARY:  # It makes its requests up during each run.
        nodes = point.get(NODES, DEFAULT_NODES)
        check_count("`nodes`", nodes, 2, limits.ADVERSARY_NODES)
        return Trace("the adversary", numbered(nodes), 0, lambda: iter(()))
    own = {key: value for key, value in arguments.items() if _takes(name, key)}
    return traces.workload(name, nodes=point.get(NODES), seed=seed, **own)
