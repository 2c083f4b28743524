"""Which policy is cheapest on a demand, and by how much."""

import os
from collections.abc import Callable, Mapping
from typing import Any, Unpack

from gread.api.config_demand import for_comparison, required
from gread.api.configuring import configurable
from gread.api.keywords import CompareKeywords
from gread.compare.comparison import Comparison
from gread.compare.conditions import Conditions
from gread.compare.experiment import Experiment, Progress, no_progress, seed_range
from gread.compare.policies import Labels, Policies
from gread.compare.running import run_comparison
from gread.engines import USUAL_ENGINE, Setup, engine_and_load
from gread.engines.load import Load
from gread.hosts.settings import HostSettings
from gread.programs.declaration import Programs
from gread.settings.arguments import build, taking
from gread.traces import Demand, Order

__all__ = ["Comparison", "compare"]


@configurable(for_comparison)
@taking(Setup, Load, HostSettings, without=["policy", "hosts"])
def compare(
    demand: Demand | Programs | Callable[[int], Demand] | None = None,
    *,
    policies: Policies = None,
    options: Mapping[str, Any] | None = None,
    labels: Labels = None,
    swap_cost: float = 1,
    seed: int = 0,
    seeds: int = 1,
    order: Order = None,
    nodes: int | None = None,
    engine: str = USUAL_ENGINE,
    out: str | os.PathLike[str] | None = None,
    command: str = "",
    progress: Progress = no_progress,
    **settings: Unpack[CompareKeywords],
) -> Comparison:
    """Run policies on one demand, beside `static` and the best fixed order that can be found.

    `demand` is a trace, a file or pairs of names; or a function from a seed to one of those, to
    draw it anew for each of the `seeds` seeds from `seed` up, as a matrix file is. `policies`
    are names or classes, by default those that are built in. Each of the `options` goes to the
    policies that have it; a list where one value belongs runs them at each of its values.
    `labels` gives policies other names in tables and figures.
    `out` is a folder for the summary and the report, which quotes `command` if there is one.
    `config`, `topology` and the `settings` of the network and the load are as for `run`.

    `Programs` as the demand run on `grpc`, one run at a time, and rank by their time or measure.
    """
    engine, load = engine_and_load(demand, engine, settings)
    setup = build(Setup, settings, load=load)
    experiment = Experiment(
        policies=policies,
        options=options,
        labels=labels,
        conditions=Conditions(engine, setup).with_rules(swap_cost=swap_cost),
        seeds=seed_range(seed, seeds),
        order=order,
        out=out,
        command=command,
        progress=progress,
    )
    return run_comparison(required(demand), nodes, experiment)
