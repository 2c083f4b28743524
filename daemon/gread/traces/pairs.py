"""The demand as a weighted graph: how often each pair of nodes talks, in either direction."""

from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_WAITING_REQUESTS = 1 << 18
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio spreads keys evenly.


class Pairs(NamedTuple):
    """Three columns with a row for each pair. A node's number is its starting slot."""

    first: Integers
    second: Integers
    requests: Integers

    def hops(self, slot_of: Integers) -> int:
        """What these requests cost on a line that never moves."""
        return int(np.abs(slot_of[self.first] - slot_of[self.second]) @ self.requests)


class PairCounter:
    """Counts up to `most` pairs. Past that it forgets the rarest, and is no longer `exact`."""

    def __init__(self, order: Sequence[str], most: int) -> None:
        self.numbers = {name: number for number, name in enumerate(order)}
        self.exact = True
        self._most = most
        self._waiting = array("q")
        self._keys: Integers = np.zeros(0, np.int64)
        self._counts: Integers = np.zeros(0, np.int64)

    def add(self, requests: Iterable[tuple[str, str]]) -> None:
        """Raises `KeyError` for a name that is not in the order."""
        numbers = self.numbers
        self._waiting.extend([numbers[name] for request in requests for name in request])
        if len(self._waiting) >= 2 * _WAITING_REQUESTS:
            self._count_waiting()

    def busiest(self, most: int | None = None) -> Pairs:
        """The pairs of different nodes with the most requests, the busiest first."""
        self._count_waiting()
        ranked = self._ranking()[:most]
        return Pairs(*np.divmod(self._keys[ranked], len(self.numbers)), self._counts[ranked])

    def _count_waiting(self) -> None:
        low, high = np.sort(np.array(self._waiting, np.int64).reshape(-1, 2)).T
        self._waiting = array("q")
        new = (low * len(self.numbers) + high)[low != high]
        counts = np.concatenate([self._counts, np.ones_like(new)])
        self._keys, places = np.unique(np.concatenate([self._keys, new]), return_inverse=True)
        self._counts = np.bincount(places, counts).astype(np.int64)
        if len(self._keys) > self._most:
            kept = self._ranking()[: self._most]
            self._keys, self._counts, self.exact = self._keys[kept], self._counts[kept], False

    def _ranking(self) -> NDArray[np.intp]:
        # Breaking ties by the key itself would keep only pairs from one end of the line.
        mixed = self._keys.astype(np.uint64) * _SCRAMBLE
        return np.lexsort(((mixed ^ mixed >> np.uint64(32)) * _SCRAMBLE, -self._counts))


def inverse(order: Integers) -> Integers:
    """Each node's slot, given each slot's node; or the other way round."""
    inverted = np.empty_like(order)
    inverted[order] = np.arange(len(order))
    return inverted
