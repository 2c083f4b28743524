"""A trace's recorded times, counted from its first request."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from gread.traces.fields import NANOSECONDS
from gread.traces.scratch import Tape


@dataclass(frozen=True)
class Seconds:
    """The origin is taken off first, as a float cannot hold the nanoseconds since 1970."""

    nanoseconds: Tape

    def __iter__(self) -> Iterator[float]:
        origin = next(iter(self.nanoseconds))
        return ((time - origin) / NANOSECONDS for time in self.nanoseconds)


class Steps(NamedTuple):
    """From each request's time to the next one's."""

    total_seconds: float
    longest_seconds: float
    backwards: int
    furthest_back_seconds: float


NO_STEPS = Steps(0, 0, 0, 0)


def steps_in(nanoseconds: Tape) -> Steps:
    total = longest = backwards = furthest_back = 0
    for earlier, later in pairwise(nanoseconds):
        total += (step := later - earlier)
        if step > longest:
            longest = step
        elif step < 0:
            backwards += 1
            furthest_back = max(furthest_back, -step)
    return Steps(total / NANOSECONDS, longest / NANOSECONDS, backwards, furthest_back / NANOSECONDS)
