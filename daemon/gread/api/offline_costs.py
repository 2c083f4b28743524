"""The paper's measures of a demand: distortion, offline costs and classic list update."""

from collections.abc import Iterable

from gread.binding.rules import Rules
from gread.engines.shapes import AnyTopology, shape_of
from gread.paper.distortion import distortion_of
from gread.paper.foresight import Foresight, foresight_cost
from gread.paper.list_update import ListUpdateResult, list_update_costs
from gread.paper.offline import MoveOnce, move_once_cost
from gread.paper.optimum import Optimum, optimum_cost
from gread.traces import Demand, Order, as_trace, starting_order

__all__ = [
    "Foresight",
    "ListUpdateResult",
    "MoveOnce",
    "Optimum",
    "distortion",
    "foresight",
    "list_update",
    "move_once",
    "optimum",
]


def distortion(
    demand: Demand, *, order: Order = None, nodes: int | None = None, seed: int = 0
) -> int:
    """The sum of the distances in `order` of all unordered pairs that the demand connects."""
    trace = as_trace(demand)
    return distortion_of(starting_order(trace, order, nodes=nodes, seed=seed), trace)


def optimum(
    demand: Demand,
    *,
    order: Order = None,
    nodes: int | None = None,
    seed: int = 0,
    swap_cost: float = 1,
    topology: AnyTopology = "line",
) -> Optimum:
    """The exact offline optimum for up to 8 nodes, which may move before any request.

    Its `schedule` has the swaps that reach that cost.
    """
    trace, rules = as_trace(demand), Rules(seed=seed, swap_cost=swap_cost)
    names = starting_order(trace, order, nodes=nodes, seed=seed)
    return optimum_cost(names, trace, rules.swap_cost, shape_of(topology))


def foresight(
    demand: Demand,
    *,
    order: Order = None,
    nodes: int | None = None,
    seed: int = 0,
    swap_cost: float = 1,
) -> Foresight:
    """An upper bound on the optimum, for any demand on a line of any size.

    It is the cost of a player who sees each node's next requests. Its `schedule` has the slides.
    """
    trace, rules = as_trace(demand), Rules(seed=seed, swap_cost=swap_cost)
    names = starting_order(trace, order, nodes=nodes, seed=seed)
    return foresight_cost(names, trace, rules.swap_cost)


def move_once(
    demand: Demand,
    *,
    order: Order = None,
    nodes: int | None = None,
    seed: int = 0,
    swap_cost: float = 1,
) -> MoveOnce:
    """An upper bound on the optimum, for line demand of any size: embed it first, then serve it."""
    trace, rules = as_trace(demand), Rules(seed=seed, swap_cost=swap_cost)
    return move_once_cost(
        starting_order(trace, order, nodes=nodes, seed=seed), trace, rules.swap_cost
    )


def list_update(
    accesses: Iterable[str | int], *, order: Order = None, seed: int = 0
) -> ListUpdateResult:
    """Move-to-front in the paper's cursor model, beside the exact optima for up to 7 items.

    The list holds the items that are accessed, sorted, unless `order` says otherwise.
    """
    trace = as_trace((item, item) for item in accesses)
    return list_update_costs(starting_order(trace, order, seed=seed), [item for item, _ in trace])
