"""The exact offline optimum, by keeping the least cost of every order from request to request."""

import math
import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import cycle, permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gread import limits
from gread.errors import InputError
from gread.model.line import Line
from gread.model.topologies import LINE, Shape, Topology
from gread.policies import Swap
from gread.traces import Trace
from gread.traces.scratch import append, scratch_file

Costs = NDArray[np.float64]  # By order.
# By order: the link, counted from 1, of the last swap on the cheapest way there; 0 for no swap.
LastSwaps = NDArray[np.unsignedinteger[Any]]


class Rearrangement(NamedTuple):
    """The swaps to make before one request, and the order that they lead to."""

    before_request: int  # Counted from 1.
    swaps: list[Swap]
    order: list[str]

    def as_json(self) -> dict[str, Any]:
        return {**self._asdict(), "swaps": [[swap.one, swap.other] for swap in self.swaps]}


@dataclass(frozen=True)
class Optimum:
    """The least cost of all. Many schedules may share it, and the other fields are of one."""

    nodes: int
    requests: int
    cost: float
    topology: str = "line"
    hops: int = field(default=0, compare=False)
    swaps: int = field(default=0, compare=False)
    starting_order: list[str] = field(default_factory=list, compare=False, repr=False)
    schedule: list[Rearrangement] = field(default_factory=list, compare=False, repr=False)

    def as_json(self) -> dict[str, Any]:
        schedule = [rearrangement.as_json() for rearrangement in self.schedule]
        return {"method": "optimum", "exact": True, **vars(self), "schedule": schedule}


class Orders:
    """All the ways to place a few nodes, by default on a line. Order 0 has node i on slot i.

    Idle nodes are all alike, so where each of them is makes no other order.
    """

    def __init__(self, nodes: int, topology: Topology | None = None) -> None:
        topology = topology or LINE.sized(nodes)
        self.links = list(topology.links())
        self.link_type = np.min_scalar_type(len(self.links))
        # A row a node, a column an order.
        self.slot_of = np.array(list(permutations(range(topology.slots), nodes))).T.copy()
        self.count = self.slot_of.shape[1]
        digits = topology.slots ** np.arange(nodes)[::-1]
        codes = digits @ self.slot_of
        # For each link, the order that a swap across it leads to.
        self.swapped = []
        for one, other in self.links:
            landing = np.arange(topology.slots)
            landing[[one, other]] = other, one
            self.swapped.append(np.searchsorted(codes, digits @ landing[self.slot_of]))

    def at_start(self) -> Costs:
        least = np.full(self.count, np.inf)
        least[0] = 0
        return least

    def allow_swaps(self, least: Costs, swap_cost: float) -> LastSwaps:
        """Lower the cost of each order to that of the cheapest way there from any other."""
        last_swaps = np.zeros(self.count, self.link_type)
        links = list(enumerate(self.swapped, 1))
        settled: set[int] = set()  # The links across which no swap lowers a cost.
        for link, swapped in cycle(links + links[-2:0:-1]):  # To and fro settles soonest.
            if link in settled:
                continue
            offers = least.take(swapped, mode="clip")  # The default mode is slower.
            offers += swap_cost
            if len(lowered := np.flatnonzero(offers < least)):
                least[lowered], last_swaps[lowered] = offers[lowered], link
                settled.clear()
            settled.add(link)
            if len(settled) == len(links):
                break
        return last_swaps


def count_swaps(nodes: int, topology: Topology) -> float:
    """The orders times the links, to which the work for each request is proportional."""
    if nodes > limits.OPTIMUM_NODES:
        return math.inf
    return math.perm(topology.slots, nodes) * sum(1 for _ in topology.links())


def optimum_cost(
    order: Sequence[str], trace: Trace, swap_cost: float = 1, shape: Shape = LINE
) -> Optimum:
    """The least cost of all, when any swaps may come before any request."""
    topology = shape.sized(len(order))
    _check_size(len(order), topology)
    orders = Orders(len(order), topology)
    slots, slots_of = np.arange(topology.slots), dict(zip(order, orders.slot_of, strict=True))
    distances = topology.distances(slots[:, None], slots).ravel()
    least, ends = orders.at_start(), [0]
    with scratch_file() as file:  # A long demand's ways would not fit in memory.
        for source, destination in trace:
            last_swaps = orders.allow_swaps(least, swap_cost)
            append(file, packed := zlib.compress(last_swaps.tobytes(), 1))
            ends.append(ends[-1] + len(packed))
            least += distances.take(slots_of[source] * topology.slots + slots_of[destination])
        swaps_before = _trace_back(orders, int(least.argmin()), file.fileno(), ends)

    line, schedule, hops = Line(shape.filled(order)), [], 0
    for request, (source, destination) in enumerate(trace, 1):
        if swaps := swaps_before.get(request):
            line.apply_all(swaps)
            schedule.append(Rearrangement(request, swaps, line.order()))
        hops += topology.distance(line.slot(source), line.slot(destination))
    return Optimum(
        nodes=len(line),
        requests=trace.requests,
        cost=_rounded(least.min()),
        topology=topology.name,
        hops=hops,
        swaps=sum(map(len, swaps_before.values())),
        starting_order=line.names,
        schedule=schedule,
    )


def _trace_back(orders: Orders, order: int, file: int, ends: list[int]) -> dict[int, list[Swap]]:
    """The swaps before each request that has any, on the cheapest way to this final order."""
    swaps_before: dict[int, list[Swap]] = {}
    for request in range(len(ends) - 1, 0, -1):
        packed = os.pread(file, ends[request] - ends[request - 1], ends[request - 1])
        last_swaps = np.frombuffer(zlib.decompress(packed), orders.link_type)
        while link := int(last_swaps[order]):
            swaps_before.setdefault(request, []).insert(0, Swap(*orders.links[link - 1]))
            order = orders.swapped[link - 1][order]
    return swaps_before


def _check_size(nodes: int, topology: Topology) -> None:
    if nodes > limits.OPTIMUM_NODES:
        raise InputError(
            f"the exact optimum tries every order, and takes up to {limits.OPTIMUM_NODES} nodes, "
            f"not {nodes:,}; "
            + (
                "`gread.api.foresight` gives an upper bound at any size"
                if topology.is_line
                else "`gread compare` finds a good fixed order at any size"
            )
        )
    if count_swaps(nodes, topology) > limits.OPTIMUM_SWAPS:
        raise InputError(
            f"the exact optimum tries every swap in every order, and takes up to "
            f"{limits.OPTIMUM_SWAPS:,} of those; {nodes} nodes on {topology.title} have more, "
            "so give fewer nodes or a smaller topology"
        )


def _rounded(cost: float) -> float:
    cost = round(float(cost), 9)
    return int(cost) if cost.is_integer() else cost
