"""Distortion: the sum of the distances of all unordered pairs that the demand connects."""

from collections.abc import Iterable, Sequence

import numpy as np

from gread.traces.pairs import Integers


class Components:
    """The connected components of a demand, ready to be measured in many orders."""

    def __init__(self, component_of: Integers) -> None:
        self._offsets = component_of * len(component_of)
        # Sorted by position, node i of s is the far end of i pairs and the near end of s - 1 - i.
        sizes = np.bincount(component_of)
        ends = np.repeat(np.cumsum(sizes), sizes)
        self._weights = 2 * (np.arange(len(ends)) - ends) + np.repeat(sizes, sizes) + 1

    def distortion(self, positions: Integers) -> int:
        """`positions` has a column for each node and a row for each axis; a line has one."""
        ranked = np.sort(positions + self._offsets, axis=-1) % len(self._offsets)
        return int((ranked @ self._weights).sum())


def distortion_of(order: Sequence[str], requests: Iterable[tuple[str, str]]) -> int:
    """The distortion of any demand, a line or not."""
    slot_of = {name: slot for slot, name in enumerate(order)}
    parent = list(range(len(order)))

    def root(slot: int) -> int:
        while parent[slot] != slot:
            parent[slot] = parent[parent[slot]]
            slot = parent[slot]
        return slot

    for source, destination in requests:
        parent[root(slot_of[source])] = root(slot_of[destination])
    component_of = np.array([root(slot) for slot in range(len(order))])
    return Components(component_of).distortion(np.arange(len(order)))
