"""Which nodes are on the line, and in which order they start."""

import os
from collections import Counter
from collections.abc import Iterable
from itertools import chain
from random import Random

from gread import limits
from gread.errors import InputError
from gread.model.line import check_order
from gread.traces.checks import check_count
from gread.traces.names import names_of, natural_order, numbered, tidy
from gread.traces.scenarios.order_files import read_order
from gread.traces.trace import Trace

Order = str | os.PathLike[str] | Iterable[str | int] | None


def is_listed(order: Order) -> bool:
    """Whether the order gives the names themselves, so that no seed or trace changes it."""
    is_rule = isinstance(order, str) and order in ("sorted", "first-seen", "random")
    return order is not None and not is_rule


def starting_order(
    trace: Trace, order: Order = None, *, nodes: int | None = None, seed: int = 0
) -> list[str]:
    """The names on the line, slot 0 first.

    `order` is "sorted", "first-seen", "random", a file of names or the names themselves, listed
    or with commas; by default it is the trace's own.
    `nodes=N` makes the nodes "0" to "N-1".
    """
    names = list(trace.nodes) if nodes is None else _numbered_for(trace, nodes)
    if order is None:
        return names
    if isinstance(order, str) and order == "first-seen":
        return list(dict.fromkeys([*_mentioned(trace), *names]))
    given = line_order(order, names, seed)
    label = f"`order` {order!s:.200}" if isinstance(order, str | os.PathLike) else "the order"
    _check_given(given, names, label, may_add=nodes is None)
    if isinstance(order, str | os.PathLike) and is_listed(order) and os.path.exists(order):  # noqa: PTH110
        _check_no_title(given, names, label)
    return given


def line_order(order: Order, names: list[str], seed: int) -> list[str]:
    """These names sorted or shuffled, or else those that the order lists, which may be others."""
    if order is None:
        return names
    if not isinstance(order, str | os.PathLike):
        return names_of(order)
    if order in ("sorted", "first-seen"):  # Without a trace, no node is seen before another.
        return natural_order(names)
    if order == "random":
        return Random(f"order {seed}").sample(natural_order(names), len(names))
    if os.path.exists(path := os.fspath(order)):  # noqa: PTH110 (Path.exists may raise)
        return read_order(path, set(names))
    if isinstance(order, str) and "," in order:
        known = set(names)
        return [name if name in known else tidy(name) for name in order.split(",")]
    raise InputError(
        f"`order` is {path!r}, which is no file; "
        "use sorted, first-seen, random, a path or names with commas"
    )


def _check_given(given: list[str], names: list[str], label: str, *, may_add: bool) -> None:
    """An order has every node once. It may add silent nodes, unless `nodes` has fixed them."""
    counts = Counter(given)
    if missing := [name for name in names if name not in counts]:
        more = f" and {len(missing) - 1:,} more" if missing[1:] else ""
        raise InputError(f"{label} lacks node {missing[0]!r}{more}; name every node once")
    check_order(given, limits.MODEL_NODES)
    if len(given) > len(names) and not may_add:
        known = set(names)
        added = next(name for name in given if name not in known)
        raise InputError(f"{label} names {added!r}, which `nodes` leaves out; drop one of them")


def _check_no_title(given: list[str], names: list[str], label: str) -> None:
    """A file's title or remark must not become a node and push all the others along."""
    prose = next((name for name in given if " " in name), None)
    if prose and not any(" " in name for name in names):
        raise InputError(
            f"{label} names {prose[:60]!r}, which is not in the trace; "
            "if it is a title, start its line with #"
        )


def _mentioned(trace: Trace) -> list[str]:
    """The nodes that have a request, in the order of their first."""
    seen: dict[str, None] = {}
    for batch in trace.batches():
        seen |= dict.fromkeys(chain.from_iterable(batch))
        if len(seen) == len(trace.nodes):
            break
    return list(seen)


def _numbered_for(trace: Trace, nodes: int) -> list[str]:
    check_count("`nodes`", nodes, 1, limits.MODEL_NODES)
    names = numbered(nodes)
    known = set(names)
    if known == set(trace.nodes):
        return list(trace.nodes)  # A declared order of the same nodes still holds.
    if not known.issuperset(trace.nodes):
        for name in _mentioned(trace):
            if name not in known:
                raise InputError(
                    f"`nodes={nodes}` means the nodes 0 to {nodes - 1}, but {trace.label} names "
                    f"{name!r}; drop `nodes` to use its own nodes, and list any others in `order`"
                )
    return names
