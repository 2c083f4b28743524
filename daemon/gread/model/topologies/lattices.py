"""Grids and tori with any number of axes. A line is a grid of one axis, and a ring such a torus.

Slots run row by row, so the last axis runs fastest. Distances come from the slots' numbers alone.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from gread.model.topologies.interface import Link, Slots, Topology


class Lattice(Topology):
    """If it `wraps`, a link joins the two ends of every row, column and so on."""

    def __init__(self, name: str, title: str, sides: Sequence[int], *, wraps: bool) -> None:
        self.name, self.title, self.slots = name, title, math.prod(sides)
        self.sides, self.wraps = tuple(sides), wraps
        # For each axis, the last first: by how much a step changes the slot, and the side.
        self._axes = [(math.prod(sides[axis + 1 :]), side) for axis, side in enumerate(sides)][::-1]

    def neighbours(self, slot: int) -> list[int]:
        around = set()
        for step, side in self._axes:
            place = slot // step % side
            for beside in (place - 1, place + 1):
                if self.wraps or 0 <= beside < side:
                    around.add(slot + (beside % side - place) * step)
        return sorted(around - {slot})

    def distance(self, here: int, there: int) -> int:
        hops = 0
        for step, side in self._axes:
            gap = abs(here // step % side - there // step % side)
            hops += side - gap if self.wraps and 2 * gap > side else gap
        return hops

    def distances(self, here: Slots, there: Slots) -> Slots:
        import numpy as np

        hops = np.zeros(np.broadcast_shapes(here.shape, there.shape), np.int64)
        for step, side in self._axes:
            gaps = np.abs(here // step % side - there // step % side)
            hops += np.minimum(gaps, side - gaps) if self.wraps else gaps
        return hops

    def route(self, here: int, there: int) -> list[int]:
        """It takes the last axis first: along the row, and then along the column."""
        return [here, *(slot for stretch in self._stretches(here, there) for slot in stretch)]

    def loads(self, requests: Mapping[tuple[int, int], int]) -> Counter[Link]:
        """By running totals along each axis, so that a long route is no slower than a short one."""
        loads: Counter[Link] = Counter()
        changes = {step: [0] * self.slots for step, _ in self._axes}
        for (here, there), count in requests.items():
            for stretch in self._stretches(here, there):
                first, last = stretch[0], stretch[-1]
                loads[min(here, first), max(here, first)] += count
                changes[abs(stretch.step)][min(first, last)] += count
                changes[abs(stretch.step)][max(first, last)] -= count
                here = last
        for step, totals in changes.items():
            for slot in range(self.slots - step):
                if totals[slot]:
                    loads[slot, slot + step] += totals[slot]
                    totals[slot + step] += totals[slot]
        return loads

    def middle(self) -> int:
        return sum(side // 2 * step for step, side in self._axes)

    def tour(self) -> list[int]:
        """To and fro, as a plough goes."""
        slots = [0]
        for step, side in self._axes:
            ways = (slots, slots[::-1])
            slots = [place * step + slot for place in range(side) for slot in ways[place % 2]]
        return slots

    def _stretches(self, here: int, there: int) -> Iterator[range]:
        """A route without its start, in straight pieces. Where it wraps, a new piece begins."""
        for step, side in self._axes:
            start, goal = here // step % side, there // step % side
            base, way = here - start * step, 1 if goal > start else -1
            pieces = [(start + way, goal)]
            if self.wraps and 2 * abs(goal - start) > side:
                way = -way
                out_at, in_at = (side - 1, 0) if way > 0 else (0, side - 1)
                pieces = [(start + way, out_at), (in_at, goal)]
            for first, last in pieces:
                if stretch := range(base + first * step, base + (last + way) * step, way * step):
                    yield stretch
            here = base + goal * step


class LineTopology(Lattice):
    """The line."""

    def __init__(self, slots: int) -> None:
        super().__init__("line", f"a line of {slots:,} slots", [slots], wraps=False)

    def distance(self, here: int, there: int) -> int:
        return abs(here - there)
