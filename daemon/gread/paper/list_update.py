"""Classic list update in the paper's cursor model.

Each access starts with the cursor on the head. Moving it one place costs 1, and so does swapping
the item under it with a neighbour, which takes the cursor along. The access is served once the
cursor is on its item, and the swaps may go on after that.

So a swap can double as a step of the search. That is why there are two optima here: the cursor
model's, and the dearer one of the usual model, which pays for the scan and the swaps separately.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gread import limits
from gread.paper.optimum import Orders


@dataclass(frozen=True)
class ListUpdateResult:
    """What move-to-front paid, beside the exact optima if the list is short enough."""

    items: int
    accesses: int
    cost: int
    optimum: int | None
    separate_optimum: int | None
    order: list[str]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def move_to_front(order: Sequence[str], accesses: Iterable[str]) -> tuple[int, list[str]]:
    """The cost of walking to each item and swapping it to the head, and the final list."""
    items, cost = list(order), 0
    for item in accesses:
        place = items.index(item)
        items.insert(0, items.pop(place))
        cost += 2 * place
    return cost, items


def separate_optimum(order: Sequence[str], accesses: Iterable[str]) -> int:
    """The least cost when an access pays its item's place, and each swap costs 1 on top."""
    orders = Orders(len(order))
    places = dict(zip(order, orders.slot_of, strict=True))
    least = orders.at_start()
    for item in accesses:
        orders.allow_swaps(least, swap_cost=1)
        least += places[item]
    return int(least.min())


def cursor_optimum(order: Sequence[str], accesses: Iterable[str]) -> int:
    """The least cost of all: a shortest path through every order and place of the cursor."""
    orders = Orders(len(order))
    places = dict(zip(order, orders.slot_of, strict=True))
    cursor = np.arange(len(order))[:, None]
    least = orders.at_start()
    for item in accesses:
        searching = _spread(np.where(cursor == 0, least, np.inf), orders)
        served = _spread(np.where(cursor == places[item], searching, np.inf), orders)
        least = served.min(axis=0)
    return int(least.min())


def _spread(least: NDArray[np.float64], orders: Orders) -> NDArray[np.float64]:
    """Lower each cost, by cursor and order, to what any moves and swaps from another reach."""
    rightwards = [(link, link + 1, swapped) for link, swapped in enumerate(orders.swapped)]
    leftwards = [(to, start, swapped) for start, to, swapped in reversed(rightwards)]
    while True:
        before = least.copy()
        for start, to, swapped in rightwards + leftwards:
            step = np.minimum(least[start], least[start].take(swapped)) + 1
            np.minimum(least[to], step, out=least[to])
        if np.array_equal(least, before):
            return least


def list_update_costs(start: list[str], items: list[str]) -> ListUpdateResult:
    """Move-to-front on these accesses, and the optima if the list is short enough."""
    cost, final = move_to_front(start, items)
    short = len(start) <= limits.LIST_OPTIMUM_ITEMS
    return ListUpdateResult(
        items=len(start),
        accesses=len(items),
        cost=cost,
        optimum=cursor_optimum(start, items) if short else None,
        separate_optimum=separate_optimum(start, items) if short else None,
        order=final,
    )
