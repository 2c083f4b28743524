"""Seeded synthetic demand.

A pattern is given the nodes in a hidden order, and yields requests for as long as it is asked.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import accumulate, cycle, islice, pairwise, repeat
from random import Random
from typing import Any

from gread import limits
from gread.errors import InputError
from gread.traces.checks import check_count, check_number
from gread.traces.names import numbered
from gread.traces.origin import Origin
from gread.traces.trace import BATCH_REQUESTS, Request, Trace, in_batches

DEFAULT_NODES = 32
REQUESTS_PER_NODE = 30
ZIPF_PAIRS = 100_000


class Draw:
    """The random choices of one pass over a workload."""

    def __init__(self, name: str, nodes: list[str], requests: int, seed: int) -> None:
        # The label keeps this stream apart from others with the same seed. If `--order random`
        # drew the same shuffle, the line would start out already learned.
        self.random = Random(f"workload {name} {seed}")
        self.nodes = nodes
        self.requests = requests

    def hidden_order(self) -> list[str]:
        return self.random.sample(self.nodes, len(self.nodes))

    def either_way(self, one: str, other: str) -> Request:
        return (one, other) if self.random.random() < 0.5 else (other, one)

    def over(self, edges: Iterable[Request]) -> Iterator[Request]:
        """Requests over edges chosen uniformly, in either direction."""
        directed = list(edges)
        directed += [(other, one) for one, other in directed]
        while True:
            yield from self.random.choices(directed, k=BATCH_REQUESTS)


def _pair(nodes: list[str], index: int) -> Request:
    """One of the n(n-1) ordered pairs of different nodes."""
    step, source = divmod(index, len(nodes))
    return nodes[source], nodes[(source + step + 1) % len(nodes)]


def _line(draw: Draw) -> Iterator[Request]:
    return draw.over(pairwise(draw.hidden_order()))


def _balanced(draw: Draw) -> Iterator[Request]:
    edges = list(pairwise(draw.hidden_order()))
    size = 1
    while size <= len(edges):
        for edge in edges[size - 1 :: 2 * size]:
            yield draw.either_way(*edge)
        size *= 2
    yield from draw.over(edges)


def _shifting(draw: Draw, phases: int = 5) -> Iterator[Request]:
    phases = min(phases, draw.requests)
    for phase in range(phases):
        start, stop = (draw.requests * boundary // phases for boundary in (phase, phase + 1))
        yield from islice(_line(draw), stop - start)


def _star(draw: Draw) -> Iterator[Request]:
    # Nothing is hidden: the paper's argument needs the leaves to lie in the order of their turns.
    return zip(repeat(draw.nodes[0]), cycle(draw.nodes[1:]))


def _walk(draw: Draw, reach: int | None = None) -> Iterator[Request]:
    order = draw.hidden_order()
    reach = reach or len(order)
    here = draw.random.randrange(len(order))
    while True:
        there = draw.random.randrange(max(0, here - reach), min(len(order) - 1, here + reach))
        there += there >= here
        yield order[here], order[there]
        here = there


def _cycle(draw: Draw) -> Iterator[Request]:
    order = draw.hidden_order()
    return draw.over(pairwise([*order, order[0]]))


def _grid(draw: Draw, width: int | None = None) -> Iterator[Request]:
    order = draw.hidden_order()
    width = width or math.isqrt(len(order) - 1) + 1
    across = [edge for place, edge in enumerate(pairwise(order), 1) if place % width]
    return draw.over(across + list(zip(order, order[width:], strict=False)))


def _band(draw: Draw, width: int = 2) -> Iterator[Request]:
    """Every pair that is close enough is equally likely. There may be too many to list."""
    order = draw.hidden_order()
    while True:
        place = draw.random.randrange(len(order))
        other = place + draw.random.randint(1, min(width, len(order) - 1))
        if other < len(order):
            yield draw.either_way(order[place], order[other])


def _uniform(draw: Draw) -> Iterator[Request]:
    pairs = len(draw.nodes) * (len(draw.nodes) - 1)
    while True:
        yield _pair(draw.nodes, draw.random.randrange(pairs))


def _zipf(draw: Draw, skew: float = 1.2) -> Iterator[Request]:
    pairs = len(draw.nodes) * (len(draw.nodes) - 1)
    ranked = [
        _pair(draw.nodes, index)
        for index in draw.random.sample(range(pairs), min(pairs, ZIPF_PAIRS))
    ]
    weights = list(accumulate(rank**-skew for rank in range(1, len(ranked) + 1)))
    while True:
        yield from draw.random.choices(ranked, cum_weights=weights, k=BATCH_REQUESTS)


def _bursty(draw: Draw, burst: float = 20) -> Iterator[Request]:
    for request in _uniform(draw):
        yield request
        while draw.random.random() * burst >= 1:
            yield request


WORKLOADS: dict[str, Callable[..., Iterator[Request]]] = {
    "line": _line,
    "balanced": _balanced,
    "shifting": _shifting,
    "star": _star,
    "walk": _walk,
    "cycle": _cycle,
    "ladder": partial(_grid, width=2),
    "grid": _grid,
    "band": _band,
    "uniform": _uniform,
    "zipf": _zipf,
    "bursty": _bursty,
}

# Each parameter's workloads, its check and its least value.
PARAMETERS: dict[str, tuple[list[str], Callable[[str, Any, int], None], int]] = {
    "phases": (["shifting"], check_count, 1),
    "reach": (["walk"], check_count, 1),
    "width": (["grid", "band"], check_count, 1),
    "skew": (["zipf"], check_number, 0),
    "burst": (["bursty"], check_number, 1),
}


def workload(
    name: str,
    *,
    nodes: int | None = None,
    requests: int | None = None,
    seed: int = 0,
    **parameters: float | None,
) -> Trace:
    """Synthetic requests among the nodes "0" to "N-1". The same arguments give the same trace.

    There are 32 nodes and 30 requests a node by default; `balanced` stops after its last round.
    The parameters are `phases` (shifting), `reach` (walk), `width` (grid and band), `skew` (zipf)
    and `burst` (bursty).
    """
    if name not in WORKLOADS:
        raise InputError(f"no workload is named {name!r}; choose one of {', '.join(WORKLOADS)}")
    given = {key: value for key, value in parameters.items() if value is not None}
    for key, value in given.items():
        _check_parameter(name, key, value)
    nodes = DEFAULT_NODES if nodes is None else nodes
    check_count("`nodes`", nodes, 2, limits.MODEL_NODES)
    if requests is None:
        requests = nodes - 1 if name == "balanced" else REQUESTS_PER_NODE * nodes
    check_count("`requests`", requests, 1)
    names = numbered(nodes)

    def batches() -> Iterator[list[Request]]:
        endless = WORKLOADS[name](Draw(name, names, requests, seed), **given)
        return in_batches(islice(endless, requests))

    flags = {"nodes": nodes, "requests": requests, "seed": seed, **given}
    form = " ".join([f"workload {name}", *(f"--{key} {value}" for key, value in flags.items())])
    trace = Trace(f"the {name} workload", list(names), requests, batches, form=form)
    return trace.with_origin(Origin({"workload": name, **flags}))


def _check_parameter(name: str, key: str, value: float) -> None:
    if key not in PARAMETERS:
        raise InputError(f"no workload has a parameter {key!r}; there are {', '.join(PARAMETERS)}")
    owners, check, least = PARAMETERS[key]
    if name not in owners:
        owner = owners[0]
        raise InputError(f"`{key}` does nothing for {name}; drop it, or use `workload='{owner}'`")
    check(f"`{key}`", value, least)
