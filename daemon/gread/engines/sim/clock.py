"""Virtual time."""

import math
from collections.abc import Callable
from fractions import Fraction
from heapq import heappop, heappush
from itertools import count
from typing import Any

_DIGITS = 9


def call(words: tuple[Any, ...]) -> None:
    """An action whose argument is a function and its arguments."""
    words[0](*words[1:])


class Clock:
    """Runs events in order of time, and those of equal time in the order of their making.

    It counts whole *instants*, about a billion to a typical step. With seconds as floats, rounding
    would order the events that tie, and the same network would play out differently if slowed down.
    """

    def __init__(self, step_seconds: float) -> None:
        self.per_second: int = 10 ** (_DIGITS - round(math.log10(step_seconds)))
        self.instant, self.now = 0, 0.0  # The second is in seconds.
        self.is_paused = False
        self.after_each: Callable[[], None] | None = None  # For checks that must always hold.
        self.when_idle: Callable[[], None] = lambda: None  # It must make an event.
        self._events: list[tuple[int, int, Callable[[Any], None], Any]] = []
        self._numbers = count()

    def rounded(self, seconds: float) -> float:
        """The nearest time that the clock can show."""
        return round(seconds * self.per_second) / self.per_second

    def at_instant(self, instant: int, action: Callable[[Any], None], argument: Any) -> None:
        """Just one argument, since Python takes much longer over a call that spreads several."""
        heappush(self._events, (instant, next(self._numbers), action, argument))

    def at(self, time: float, action: Callable[..., None], arguments: tuple[Any, ...] = ()) -> None:
        """The action finds `now` to be no earlier than `time`."""
        instant = round(time * self.per_second)
        if instant / self.per_second < time:
            instant = math.ceil(Fraction(time) * self.per_second)
        self.at_instant(max(instant, self.instant), call, (action, *arguments))

    def after(self, seconds: float, action: Callable[..., None], *arguments: Any) -> None:
        self.at_instant(self.instant + round(seconds * self.per_second), call, (action, *arguments))

    def run(self, events: int) -> None:
        """Run so many events, or fewer if one of them sets `is_paused`."""
        waiting, after_each, per_second = self._events, self.after_each, self.per_second
        self.is_paused = False
        for _ in range(events):
            if not waiting:
                self.when_idle()
            instant, _, action, argument = heappop(waiting)
            self.instant, self.now = instant, instant / per_second
            action(argument)
            if after_each:
                after_each()
            if self.is_paused:
                return

    def run_until(self, condition: Callable[[], object]) -> None:
        while not condition():
            self.run(1)
