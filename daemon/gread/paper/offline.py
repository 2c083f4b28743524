"""A bound on the offline optimum: what it costs to move once, knowing all the requests."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from gread.errors import InputError
from gread.model.line import Line
from gread.model.outcome import cost_of
from gread.model.topologies.lattices import Lattice
from gread.policies import Lesson, Swap
from gread.policies.paths import Paths
from gread.traces import Request
from gread.traces.pairs import Integers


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
        links = list(pairwise(grid.route(line.slot_of[number], slot)))
        line.apply_all(starmap(Swap, links))
        yield from links


def inversions(values: Integers) -> int:
    """How many pairs of distinct values are out of order: the fewest swaps that sort them."""
    if len(values) <= 256:
        return int(np.triu(values[:, None] > values).sum())
    left, right = np.array_split(values, 2)
    across = np.searchsorted(np.sort(right), left).sum()
    return inversions(left) + inversions(right) + int(across)
