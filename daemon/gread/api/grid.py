"""Distributed Grid Update."""

import os
from collections.abc import Sequence
from pathlib import Path

from gread.engines.grid import GridEngine
from gread.engines.play import play
from gread.engines.result import Result
from gread.model.grid import Grid
from gread.model.line import with_idle_nodes
from gread.output.folder import OutputFolder
from gread.output.history import History
from gread.output.request_log import RequestLog
from gread.policies.built_in import DEFAULT_GRID_POLICY
from gread.policies.rules import Rules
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
) -> Result:
    """Serve the demand on a grid such as "16x16", with `chase` or `static`, on `model`.

    Orders run row by row, and idle nodes fill the slots that are left over. `out` is a folder
    for summary.json, requests.csv and a report.
    """
    host, trace = Grid.of(grid), as_trace(demand)
    start = starting_order(trace, order, seed=seed)
    start = with_idle_nodes(start, max(host.slots, len(start)))
    engine = GridEngine(host, start, Rules(policy, seed=seed, swap_cost=swap_cost))
    if out is None:
        return play(engine, trace.batches())

    from gread.paper.report import grid_page  # Matplotlib is slow to import.

    with OutputFolder(Path(out)) as folder:
        history = History(start)
        result = play(engine, trace.batches(), [RequestLog(folder).write, history.observe])
        history.finish(result.order)
        page = grid_page(result, history, host, trace.label)
        folder.publish_report({"grid": str(host), **result.as_json()}, page)
    return result
