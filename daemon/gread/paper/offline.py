"""What the requests cost someone who knows them all: the optimum, and a bound on it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise, permutations
from typing import Any

import numpy as np

from gread import limits
from gread.errors import InputError
from gread.model.line import Line
from gread.model.outcome import cost_of
from gread.model.topologies.lattices import Lattice
from gread.paper.distortion import Integers
from gread.policies import Lesson, Swap
from gread.policies.paths import Paths
from gread.traces import Request, Trace


@dataclass(frozen=True)
class Optimum:
    """The least cost of all. Many strategies may share it, so it has no hops and swaps."""

    nodes: int
    requests: int
    cost: float

    def as_json(self) -> dict[str, Any]:
        return {"method": "optimum", "exact": True, **asdict(self)}


@dataclass(frozen=True)
class MoveOnce:
    """The cost of moving to `order` and serving from there: an upper bound on the optimum."""

    nodes: int
    requests: int
    cost: float
    hops: int
    swaps: int
    order: list[str]

    def as_json(self) -> dict[str, Any]:
        return {"method": "move-once", "exact": False, **asdict(self)}


class Orders:
    """All the orders of a few nodes. Order 0 has node i on slot i."""

    def __init__(self, nodes: int) -> None:
        node_on = np.array(list(permutations(range(nodes))))
        self.count = len(node_on)
        self.slot_of = np.argsort(node_on).T.copy()  # A row a node, a column an order.
        digits = nodes ** np.arange(nodes)[::-1]
        codes = node_on @ digits
        # For each link, the order that a swap across it leads to.
        self.swapped = [
            np.searchsorted(codes, codes + gain * (digits[link] - digits[link + 1]))
            for link, gain in enumerate(np.diff(node_on).T)
        ]

    def least_cost(self, serving_costs: Iterable[Integers], swap_cost: float = 1) -> float:
        """The optimum from order 0, given what each request costs in each order."""
        least = np.full(self.count, np.inf)  # The least cost so far of ending in each order.
        least[0] = 0
        # Between any two orders, some shortest way is a subsequence of a bubble sort's swaps.
        sweep = [link for stop in range(len(self.swapped), 0, -1) for link in self.swapped[:stop]]
        for serving_cost in serving_costs:
            for swapped in sweep:
                np.minimum(least, least.take(swapped) + swap_cost, out=least)
            least += serving_cost
        cost = round(float(least.min()), 9)
        return int(cost) if cost.is_integer() else cost


def optimum_cost(order: Sequence[str], trace: Trace, swap_cost: float = 1) -> Optimum:
    """The least cost of all, when any swaps may come before any request."""
    nodes = len(order)
    if nodes > limits.OPTIMUM_NODES:
        raise InputError(
            f"the exact optimum tries every order, and takes up to {limits.OPTIMUM_NODES} nodes, "
            f"not {nodes:,}; for line demand, `move_once` gives an upper bound at any size"
        )
    orders = Orders(nodes)
    slots = dict(zip(order, orders.slot_of, strict=True))
    hops = (np.abs(slots[source] - slots[destination]) for source, destination in trace)
    return Optimum(nodes, trace.requests, orders.least_cost(hops, swap_cost))


def move_once_cost(
    order: Sequence[str], requests: Iterable[Request], swap_cost: float = 1
) -> MoveOnce:
    """The cost of moving to an order that embeds the final paths, and serving all from there.

    Each path takes its nearer orientation, and the paths line up by their mean starting slot.
    """
    slot_of = {name: slot for slot, name in enumerate(order)}
    paths = Paths(len(order))
    served = hops = 0
    for served, (source, destination) in enumerate(requests, 1):
        if paths.learn(slot_of[source], slot_of[destination]) is Lesson.MISFIT:
            raise InputError(
                f"request {served:,} ({source!r} to {destination!r}) gives a node a third "
                "neighbour or closes a cycle, and the move-once cost needs line demand; "
                "`gread compare` finds a good fixed order for any demand"
            )
        hops += source != destination

    target = []
    for path in sorted(paths, key=lambda path: sum(path) / len(path)):
        pairs = len(path) * (len(path) - 1) // 2
        target += path[::-1] if pairs and 2 * inversions(np.array(path)) > pairs else path
    swaps = inversions(np.array(target))
    cost = cost_of(hops, swaps, swap_cost)
    final = [order[slot] for slot in target]
    return MoveOnce(len(order), served, cost, hops, swaps, final)


def swaps_to(grid: Lattice, line: Line, target: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Bring node `target[i]` to slot i of a grid, and yield the two slots of each swap.

    The slots are filled in turn. A route takes the last axis first, so it stays on higher slots
    than the one where it ends, and never disturbs a node that has arrived.
    """
    for slot, number in enumerate(target):
        for link in pairwise(grid.route(line.slot_of[number], slot)):
            line.apply(Swap(*link))
            yield link


def inversions(values: Integers) -> int:
    """How many pairs of distinct values are out of order: the fewest swaps that sort them."""
    if len(values) <= 256:
        return int(np.triu(values[:, None] > values).sum())
    left, right = np.array_split(values, 2)
    across = np.searchsorted(np.sort(right), left).sum()
    return inversions(left) + inversions(right) + int(across)
