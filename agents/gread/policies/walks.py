"""How `sift` moves beyond the line, where it cannot try every slot: it walks."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from gread.policies.interface import LineView
from gread.policies.moves import Swap

Key = TypeVar("Key")
Value = TypeVar("Value")


class _Overlay(dict[Key, Value]):
    """Changes to a mapping that is too large to copy for each request."""

    def __init__(self, original: Callable[[Key], Value]) -> None:
        self._original = original

    def __missing__(self, key: Key) -> Value:
        value = self[key] = self._original(key)
        return value


class Walks:
    """Tries swaps out on a picture of the line. `weights` has the past requests of each pair."""

    def __init__(
        self,
        line: LineView,
        weights: Mapping[str, Mapping[str, float]],
        distance: Callable[[int, int], int],
    ) -> None:
        self._weights, self._distance, self._neighbours = weights, distance, line.neighbours
        self._slot_of = _Overlay(line.slot)
        self._name_on = _Overlay(line.name_on)

    def towards(self, node: str, partner: str, price: float) -> list[Swap]:
        """Walk up to the partner, and keep the beginning that saves most at `price` a swap."""
        distance, here, there = self._distance, self._slot_of[node], self._slot_of[partner]
        walk: list[Swap] = []
        gain, best, kept = 0.0, 0.0, 0
        for hops in range(distance(here, there) - 1, 0, -1):
            closer = (slot for slot in self._neighbours(here) if distance(slot, there) == hops)
            savings = {slot: self._saving(here, slot) + self._saving(slot, here) for slot in closer}
            ahead = max(savings, key=savings.__getitem__)
            walk.append(self._make(Swap(here, ahead)))
            gain += savings[ahead] - price
            if gain > best:
                best, kept = gain, len(walk)
            here = ahead
        while len(walk) > kept:
            self._make(walk.pop())
        return walk

    def _saving(self, here: int, there: int) -> float:
        """The hops that the node on `here` would have saved had it changed places with `there`."""
        distance, slot_of, saving = self._distance, self._slot_of, 0.0
        for partner, weight in self._weights.get(self._name_on[here], {}).items():
            if (slot := slot_of[partner]) != there:
                saving += weight * (distance(here, slot) - distance(there, slot))
        return saving

    def _make(self, swap: Swap) -> Swap:
        one, other = self._name_on[swap.one], self._name_on[swap.other]
        self._name_on[swap.one], self._name_on[swap.other] = other, one
        self._slot_of[one], self._slot_of[other] = swap.other, swap.one
        return swap
