"""Which nodes are on the line, and in which order they start."""

import os
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from random import Random

from gread import limits
from gread.errors import InputError
from gread.traces.checks import check_count
from gread.traces.names import natural_order, numbered
from gread.traces.trace import Trace

Order = str | os.PathLike[str] | Iterable[str | int] | None


def starting_order(
    trace: Trace, order: Order = None, *, nodes: int | None = None, seed: int = 0
) -> list[str]:
    """The names on the line, slot 0 first.

    `order` is "sorted", "first-seen", "random", a file of names or the names themselves; by
    default it is the trace's own. `nodes=N` makes the nodes "0" to "N-1".
    """
    names = list(trace.nodes) if nodes is None else _numbered_for(trace, nodes)
    if order is None:
        return names
    if isinstance(order, str):
        if order == "sorted":
            return natural_order(names)
        if order == "first-seen":
            return list(dict.fromkeys([*_mentioned(trace), *names]))
        if order == "random":
            return Random(f"order {seed}").sample(natural_order(names), len(names))
    if isinstance(order, str | os.PathLike):
        return Path(order).read_text().split()
    return list(map(str, order))


def _mentioned(trace: Trace) -> list[str]:
    """The nodes that have a request, in the order of their first."""
    seen: dict[str, None] = {}
    for batch in trace.batches():
        seen |= dict.fromkeys(chain.from_iterable(batch))
        if len(seen) == len(trace.nodes):
            break
    return list(seen)


def _numbered_for(trace: Trace, nodes: int) -> list[str]:
    check_count("--nodes", nodes, 1, limits.MODEL_NODES)
    names = numbered(nodes)
    known = set(names)
    if known == set(trace.nodes):
        return list(trace.nodes)  # A declared order of the same nodes still holds.
    if not known.issuperset(trace.nodes):
        for name in _mentioned(trace):
            if name not in known:
                raise InputError(
                    f"--nodes {nodes} means the nodes 0 to {nodes - 1}, but {trace.label} names "
                    f"{name!r}; drop --nodes to use the trace's own nodes"
                )
    return names
