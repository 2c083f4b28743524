"""Every combination of sizes, swap costs, policies, options and seeds."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from gread.compare.conditions import Conditions
from gread.compare.experiment import Experiment, Progress, no_progress
from gread.compare.policies import Policies
from gread.compare.starts import seed_range
from gread.compare.sweep.axes import NODES, SWAP_COST
from gread.compare.sweep.plan import Plan, SweepDemand, drawing
from gread.compare.sweep.result import Sweep
from gread.compare.sweep.running import run_sweep
from gread.traces import Order

__all__ = ["Sweep", "sweep"]


def sweep(
    demand: SweepDemand = None,
    *,
    workload: str | None = None,
    requests: int | None = None,
    nodes: int | Iterable[int] | None = None,
    swap_cost: float | Iterable[float] = 1,
    policies: Policies = None,
    options: Mapping[str, Any] | None = None,
    seed: int = 0,
    seeds: int = 1,
    order: Order = None,
    engine: str = "model",
    executor: Executor | None = None,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    command: str = "",
    progress: Progress = no_progress,
) -> Sweep:
    """Run every combination of `nodes`, `swap_cost`, `policies`, `options` and seeds.

    `nodes`, `swap_cost` and each of the `options` are one value or a list. `demand` is a trace, a
    file or pairs of names, or a function of `(nodes, seed)` that gives one; without it, the
    `workload` is drawn for each size and seed. A run that fails becomes a row with its error.

    The runs go to `workers` processes, by default one a core, or to any `executor`, which is left
    open. `out` is a folder for sweep.csv and the report, which quotes `command`. A run that has
    finished there before is not run again. The rest are as for `compare`.
    """
    experiment = Experiment(
        policies=policies,
        options=options,
        conditions=Conditions(engine),
        seeds=seed_range(seed, seeds),
        order=order,
        out=out,
        command=command,
        progress=progress,
    )
    axes = {NODES: nodes, SWAP_COST: swap_cost}
    plan = Plan(drawing(demand, workload, requests, seed), axes, experiment)
    return run_sweep(plan, executor, workers)
