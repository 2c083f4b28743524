"""Virtual time."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any


class Clock:
    """Runs events in order of time, and those of equal time in the order of their making."""

    def __init__(self) -> None:
        self.now = 0.0
        self.is_paused = False
        self.after_each: Callable[[], None] | None = None  # For checks that must always hold.
        self._events: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._numbers = count()

    def at(self, time: float, action: Callable[..., None], arguments: tuple[Any, ...] = ()) -> None:
        heappush(self._events, (time, next(self._numbers), action, arguments))

    def after(self, seconds: float, action: Callable[..., None], *arguments: Any) -> None:
        self.at(self.now + seconds, action, arguments)

    def run(self, events: int) -> None:
        """Run so many events, or fewer if one of them sets `is_paused`."""
        waiting, after_each, self.is_paused = self._events, self.after_each, False
        for _ in range(events):
            self.now, _, action, arguments = heappop(waiting)
            action(*arguments)
            if after_each:
                after_each()
            if self.is_paused:
                return

    def run_until(self, condition: Callable[[], object]) -> None:
        while not condition():
            self.run(1)
