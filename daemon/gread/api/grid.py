"""Distributed Grid Update."""

import os
from collections.abc import Sequence

from gread.binding.built_in import DEFAULT_GRID_POLICY
from gread.binding.rules import Rules
from gread.engines.grid import GridEngine
from gread.engines.result import Result
from gread.engines.tally import Observer
from gread.model.grid import Grid
from gread.model.line import with_idle_nodes
from gread.output.playing import play_trace
from gread.traces import Demand, Order, as_trace, starting_order


def run_on_grid(
    demand: Demand,
    grid: str | Sequence[int],
    *,
    policy: str = DEFAULT_GRID_POLICY,
    order: Order = None,
    seed: int = 0,
    swap_cost: float = 1,
    out: str | os.PathLike[str] | None = None,
    observers: Sequence[Observer] = (),
) -> Result:
    """Serve the demand on a grid such as "16x16", with `chase` or `static`, on `model`.

    Orders run row by row, and idle nodes fill the slots that are left over. `out` is a folder
    for summary.json, requests.csv and a report. `observers` are as for `run`.
    """
    host, trace = Grid.of(grid), as_trace(demand)
    start = starting_order(trace, order, seed=seed)
    start = with_idle_nodes(start, max(host.slots, len(start)))
    engine = GridEngine(host, start, Rules(policy, seed=seed, swap_cost=swap_cost))
    return play_trace(trace, start, lambda: engine, out, "", observers, host)
