"""Distributed Grid Update."""

import os
from collections.abc import Sequence

from gread.api.running import run
from gread.binding.built_in import DEFAULT_POLICY_BEYOND_LINE
from gread.engines.result import Result
from gread.engines.tally import Observer
from gread.model.topologies import Shape
from gread.traces import Demand, Order


def run_on_grid(
    demand: Demand,
    grid: str | Sequence[int],
    *,
    policy: str = DEFAULT_POLICY_BEYOND_LINE,
    order: Order = None,
    seed: int = 0,
    swap_cost: float = 1,
    out: str | os.PathLike[str] | None = None,
    observers: Sequence[Observer] = (),
) -> Result:
    """`run` on `model`, on a grid such as "16x16" or (4, 4, 4)."""
    return run(
        demand,
        engine="model",
        topology=Shape.of_grid(grid),
        policy=policy,
        order=order,
        seed=seed,
        swap_cost=swap_cost,
        out=out,
        observers=observers,
    )
