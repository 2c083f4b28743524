"""Any connected graph."""

from array import array
from collections.abc import Iterable, Sequence
from typing import Any

from gread import limits
from gread.errors import InputError
from gread.model.topologies.interface import Slots, Topology

_UNREACHED = 0xFFFF


class Graph(Topology):
    """Slot i is called `slot_names[i]`. Links have no direction, and one that repeats counts once.

    The distances to a slot are found when they are first needed, and kept.
    """

    def __init__(
        self, name: str, slot_names: Sequence[str], links: Iterable[tuple[str, str]]
    ) -> None:
        self.name, self.title = name, f"the graph {name}"
        self.slots, self.slot_names = len(slot_names), list(slot_names)
        self._check_size(self.slots, limits.GRAPH_SLOTS, "slots")
        slot_of = {name: slot for slot, name in enumerate(slot_names)}
        around: list[set[int]] = [set() for _ in slot_names]
        count = 0
        for one, other in ((slot_of[one], slot_of[other]) for one, other in links):
            if one != other and other not in around[one]:
                around[one].add(other)
                around[other].add(one)
                self._check_size(count := count + 1, limits.GRAPH_LINKS, "links")
        self._neighbours = [sorted(slots) for slots in around]
        self._rows: dict[int, array[int]] = {}
        if _UNREACHED in (row := self._row(0)):
            raise InputError(
                f"`topology` {name} is not connected: no path leads from {slot_names[0]!r} to "
                f"{slot_names[row.index(_UNREACHED)]!r}; add a link, or keep only one part"
            )

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_rows": {}}

    def neighbours(self, slot: int) -> list[int]:
        return self._neighbours[slot][:]

    def distance(self, here: int, there: int) -> int:
        return self._rows[here][there] if here in self._rows else self._row(there)[here]

    def distances(self, here: Slots, there: Slots) -> Slots:
        import numpy as np

        goals, rows = np.unique(there, return_inverse=True)
        table = np.array([self._row(goal) for goal in goals.tolist()], np.uint16)
        hops: Slots = table[rows.reshape(there.shape), here].astype(np.int64)
        return hops

    def route(self, here: int, there: int) -> list[int]:
        """Of the neighbours that are closer, it takes the lowest."""
        hops_to_go, slots = self._row(there).__getitem__, [here]
        while slots[-1] != there:
            slots.append(min(self._neighbours[slots[-1]], key=hops_to_go))
        return slots

    def _row(self, goal: int) -> "array[int]":
        """Each slot's distance from this one."""
        if goal not in self._rows:
            row, reached = [_UNREACHED] * self.slots, [goal]
            row[goal] = 0
            for slot in reached:  # It grows as we go, breadth first.
                for other in self._neighbours[slot]:
                    if row[other] == _UNREACHED:
                        row[other] = row[slot] + 1
                        reached.append(other)
            self._rows[goal] = array("H", row)
        return self._rows[goal]

    def _check_size(self, count: int, most: int, things: str) -> None:
        if count > most:
            raise InputError(
                f"`topology` {self.name} has more than the limit of {most:,} {things}; "
                "give a smaller graph, or a ring, grid, torus or tree"
            )
