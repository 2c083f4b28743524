"""Virtual time."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any


class Clock:
    """Runs events in order of time, and those of equal time in the order of their making."""

    def __init__(self) -> None:
        self.now = 0.0
        self.after_each: Callable[[], None] | None = None  # For checks that must always hold.
        self._events: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._numbers = count()

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        heappush(self._events, (time, next(self._numbers), action, arguments))

    def after(self, seconds: float, action: Callable[..., None], *arguments: Any) -> None:
        self.at(self.now + seconds, action, *arguments)

    def run_until(self, condition: Callable[[], object]) -> None:
        events, after_each = self._events, self.after_each
        while not condition():
            self.now, _, action, arguments = heappop(events)
            action(*arguments)
            if after_each:
                after_each()
