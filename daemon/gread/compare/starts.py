"""What every policy is given on each seed: the demand and the starting order."""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from gread import limits
from gread.binding.rules import Rules
from gread.engines.load import Load
from gread.errors import InputError
from gread.traces import Demand, Order, Trace, is_listed, read_trace, starting_order
from gread.traces.checks import check_count


class Start(NamedTuple):
    """What every policy is given on one seed."""

    trace: Trace
    order: list[str]
    seed: int

    def differs_only_in_seed(self, other: "Start | None") -> bool:
        return other is not None and (self.trace, self.order) == (other.trace, other.order)


def seed_range(seed: int, seeds: int) -> range:
    check_count("`seeds`", seeds, 1, limits.SEEDS)
    first = Rules(seed=seed).seed
    Rules(seed=first + seeds - 1)
    return range(first, first + seeds)


def by_seed(
    demand: Demand | Callable[[int], Demand], first_seed: int, load: Load
) -> Callable[[int], Trace]:
    """The demand as a function of the seed. No file or iterator is read twice."""
    if callable(demand):
        if not accepts(demand, first_seed):
            raise InputError("as a function, the demand must take a seed, and need nothing else")
        return lambda seed: load.read(demand(seed))
    if isinstance(demand, str | os.PathLike):
        return read_trace(
            demand, seed=first_seed, times=bool(load.replay), sizes=load.sizes
        ).with_seed
    trace = load.read(demand)
    return (lambda seed: trace) if isinstance(demand, Trace) else trace.with_seed


def accepts(function: Callable[..., object], *arguments: object, **named: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **named)
    except TypeError:
        return False
    return True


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
        yield Start(trace, names, seed)
