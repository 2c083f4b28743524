"""What every policy is given on each seed: the demand and the starting order."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from gread.errors import InputError
from gread.traces import Order, Trace, is_listed, starting_order


class Start(NamedTuple):
    trace: Trace
    order: list[str]


def starts(
    draw: Callable[[int], Trace], order: Order, nodes: int | None, seeds: range
) -> Iterator[Start]:
    if not isinstance(order, str | os.PathLike | Iterable | None):
        raise InputError(f"`order` is {order!r}; use sorted, first-seen, random, a path or names")
    for seed in seeds:
        trace = draw(seed)
        names = starting_order(trace, order, nodes=nodes, seed=seed)
        if is_listed(order):
            order = names
        yield Start(trace, names)
