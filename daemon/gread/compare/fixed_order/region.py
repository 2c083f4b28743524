"""The slots among which the search places the nodes."""

from functools import cached_property

import numpy as np

from gread.compare.fixed_order.graph import DemandGraph
from gread.model.topologies import Topology
from gread.model.topologies.graph import Graph
from gread.traces.pairs import Integers

_ROOM = 2  # Slots for each node. More would only slow the search down.
_LEAST_SLOTS = 150
_TABLE_SLOTS = 2000


class Region:
    """The whole topology, or its middle if that has plenty of room. It numbers its slots anew."""

    def __init__(self, topology: Topology, nodes: int) -> None:
        self._topology = topology
        everywhere = np.arange(topology.slots)
        from_middle = topology.distances(everywhere, np.array(topology.middle()))
        nearest = np.argsort(from_middle, kind="stable")[: max(_ROOM * nodes, _LEAST_SLOTS)]
        self.slots = np.sort(nearest)
        self.size = len(self.slots)
        numbers = np.full(topology.slots, -1)
        numbers[self.slots] = np.arange(self.size)
        tour = numbers[topology.tour()]
        self.tour: Integers = tour[tour >= 0]

        around = [
            [number for number in numbers[topology.neighbours(slot)].tolist() if number >= 0]
            for slot in self.slots.tolist()
        ]
        self._degrees = np.array(list(map(len, around)))
        self._starts = self._degrees.cumsum() - self._degrees
        self._neighbours = np.concatenate(around)
        # A file's graph has no formula for its distances, and no more slots than a table holds.
        self._has_table = self.size <= _TABLE_SLOTS or isinstance(topology, Graph)

    @cached_property
    def table(self) -> "np.ndarray[tuple[int, int], np.dtype[np.uint16]]":
        table = np.empty((self.size, self.size), np.uint16)
        for row, slot in zip(table, self.slots, strict=True):
            row[:] = self._topology.distances(self.slots, np.array(slot))
        return table

    def distances(self, here: Integers, there: Integers) -> Integers:
        if self._has_table:
            return self.table.take(here * self.size + there).astype(np.int64)
        return self._topology.distances(self.slots[here], self.slots[there])

    def hops(self, graph: DemandGraph, slot_of: Integers) -> float:
        return float(self.distances(slot_of[graph.first], slot_of[graph.second]) @ graph.requests)

    def step(self, slots: Integers, random: np.random.Generator) -> Integers:
        """A random neighbour of each."""
        picks = (random.random(len(slots)) * self._degrees[slots]).astype(np.int64)
        beside: Integers = self._neighbours[self._starts[slots] + picks]
        return beside
