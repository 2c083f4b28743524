"""A fair sample of more than can be kept."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from gread.policies.interface import request_random

Item = TypeVar("Item")


class Reservoir(Generic[Item]):
    """Each item since the last draw has the same chance, and they keep their order."""

    def __init__(self, capacity: int, seed: int) -> None:
        self._capacity = capacity
        self._items: list[Item] = []
        self._added = 0
        random = request_random(seed, 0)  # Seeded, so that a run on `sim` repeats.
        self._uniform, self._sample = random.random, random.sample

    def __len__(self) -> int:
        return len(self._items)

    def add(self, new: Sequence[Item]) -> None:
        items, capacity, uniform = self._items, self._capacity, self._uniform
        room = capacity - len(items)
        items += new[:room]
        for added, item in enumerate(new[room:], self._added + room + 1):
            if (place := uniform() * added) < capacity:
                del items[int(place)]
                items.append(item)
        self._added += len(new)

    def draw(self, most: int) -> list[Item]:
        """The others are forgotten."""
        items, self._items, self._added = self._items, [], 0
        return self.some_of(items, most)

    def some_of(self, items: list[Item], most: int) -> list[Item]:
        if len(items) <= most:
            return items
        return [items[place] for place in sorted(self._sample(range(len(items)), most))]
