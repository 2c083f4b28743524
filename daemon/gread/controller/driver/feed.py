"""Recent events, for any number of readers that must never hold up the line."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Feed(Generic[Item]):
    """A bounded ring. A reader has only a position in it, so a slow one costs nothing."""

    def __init__(self, capacity: int, weigh: Callable[[list[Item]], int] = len) -> None:
        self.end = 0  # How many items there have ever been.
        self._capacity, self._weigh = capacity, weigh
        self._groups: deque[list[Item]] = deque()
        self._weight = 0
        self._grown = asyncio.Event()

    def publish(self, items: list[Item]) -> None:
        while self._groups and self._weight > self._capacity:
            self._weight -= self._weigh(self._groups.popleft())
        if items:
            self._groups.append(items)
            self._weight += self._weigh(items)
            self.end += len(items)
        self.wake_readers()

    def wake_readers(self) -> None:
        self._grown.set()
        self._grown.clear()

    def clear(self) -> None:
        """Forget all items, and wake the readers."""
        self._groups.clear()
        self._weight = 0
        self.wake_readers()

    async def after(self, position: int) -> tuple[list[Item], int]:
        """Wait for news. Returns the items from `position` that are still here, and the new one."""
        if position >= self.end:
            await self._grown.wait()
        return self.since(position), self.end

    def since(self, position: int) -> list[Item]:
        """The items from `position` that are still here."""
        groups, wanted = [], self.end - position
        for group in reversed(self._groups):
            if wanted <= 0:
                break
            groups.append(group[-wanted:])
            wanted -= len(group)
        return [item for group in reversed(groups) for item in group]
