"""Every combination of sizes, swap costs, policies, options and seeds."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, Unpack

from gread.api.config_demand import for_sweep
from gread.api.configuring import configurable
from gread.api.keywords import SweepKeywords
from gread.compare.conditions import Conditions
from gread.compare.experiment import Experiment, Progress, no_progress, seed_range
from gread.compare.policies import Labels, Policies
from gread.compare.sweep.axes import (
    ADVERSARY,
    AXES,
    LINK_RATE,
    NODES,
    RATE,
    REPLAY,
    SWAP_COST,
    TOPOLOGY,
    WORKLOAD,
    Axis,
)
from gread.compare.sweep.demands import SweepDemand, by_point
from gread.compare.sweep.plan import Plan
from gread.compare.sweep.result import Sweep
from gread.compare.sweep.running import run_sweep
from gread.engines import USUAL_ENGINE, Setup, engine_and_load
from gread.engines.load import Load
from gread.engines.shapes import AnyTopology, shapes_of
from gread.hosts.settings import HostSettings
from gread.settings.arguments import build, taking
from gread.traces import Order

__all__ = ["Sweep", "sweep"]


@configurable(for_sweep)
@taking(Setup, Load, HostSettings, without=["policy", "hosts"])
def sweep(
    demand: SweepDemand = None,
    *,
    workload: str | Iterable[str] | None = None,
    requests: int | None = None,
    phases: int | None = None,
    reach: int | None = None,
    width: int | None = None,
    skew: float | None = None,
    burst: float | None = None,
    nodes: int | Iterable[int] | None = None,
    swap_cost: float | Iterable[float] = 1,
    topology: "AnyTopology | Iterable[AnyTopology] | None" = None,
    rate: float | Iterable[float] | None = None,
    replay: float | Iterable[float] | None = None,
    link_rate: float | Iterable[float] | None = None,
    policies: Policies = None,
    options: Mapping[str, Any] | None = None,
    labels: Labels = None,
    seed: int = 0,
    seeds: int = 1,
    order: Order = None,
    ratio: bool = False,
    engine: str = USUAL_ENGINE,
    executor: Executor | None = None,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    command: str = "",
    progress: Progress = no_progress,
    **settings: Unpack[SweepKeywords],
) -> Sweep:
    """Run every combination of workloads, topologies, sizes, loads, policies and seeds.

    `workload`, `topology`, `nodes`, `swap_cost`, `rate`, `replay`, `link_rate` and each of the
    `options` take one value or a list. A run that fails becomes a row with its error.

    `demand` is a trace, a file or pairs of names, or a function of `(nodes, seed)` that gives one.
    Without it, each `workload` is drawn for each size and seed, with those of `requests` and the
    parameters that it takes. The workload "adversary" plays against each run's own policy.
    `ratio` adds each run's offline cost, and its ratio to that.

    The runs go to `workers` processes, by default one a core, or to any `executor`, which is left
    open. `out` is a folder for sweep.csv and the report, which quotes `command`. A run that has
    finished there before is not run again. The rest are as for `compare`.

    `Programs` as the demand run from this process, one run at a time, and are always run again.
    """
    paces = {
        axis: axis.values(given)
        for axis, given in ((RATE, rate), (REPLAY, replay))
        if given is not None
    }
    # The first pace stands for all in checking the settings, and in reading the demand.
    first_paces = {axis.name: values[0] for axis, values in paces.items()}
    engine, load = engine_and_load(demand, engine, {**settings, **first_paces})
    experiment = Experiment(
        policies=policies,
        options=options,
        labels=labels,
        conditions=Conditions(engine, build(Setup, settings, load=load)),
        seeds=seed_range(seed, seeds),
        order=order,
        out=out,
        command=command,
        progress=progress,
    )
    if isinstance(workload, str):
        workload = [name.strip() for name in workload.split(",")]
    workloads = [] if workload is None else WORKLOAD.values(workload)
    parameters = {"phases": phases, "reach": reach, "width": width, "skew": skew, "burst": burst}
    draw = by_point(demand, workloads, {"requests": requests, **parameters}, experiment)
    shapes = None if topology is None else shapes_of(topology)
    if nodes is None and demand is None:  # A workload fills the smallest topology that has a size.
        nodes = min((shape.slots for shape in shapes or () if shape.slots), default=None)
    axes: dict[Axis, Any] = {NODES: nodes, SWAP_COST: swap_cost, TOPOLOGY: shapes}
    axes |= {LINK_RATE: link_rate, **paces}
    if workloads[1:] or ADVERSARY in workloads or (workloads and ratio):  # Else it has no column.
        axes[WORKLOAD] = workloads
    values = {
        axis: axis.values(axes[axis])
        for axis in AXES
        if axes.get(axis) is not None or axis is SWAP_COST
    }
    drawn = {"workload": workloads or None, "requests": requests, **parameters}
    plan = Plan(draw, values, experiment, ratio=ratio, workloads=drawn if demand is None else None)
    return run_sweep(plan, executor, workers)
