"""Summing up times in flat memory: their mean and quantiles, and sums for each period."""

import math
import operator
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from gread.model.outcome import Outcome
from gread.values.packet import Packet

_FINE_STEP = 10 ** (1 / 461)  # Half a percent, and the same steps in every power of ten.
_NO_TIME_SECONDS = 1e-18  # Stands for 0, which has no step.
_QUANTILES = {"p50": 0.5, "p90": 0.9, "p99": 0.99, "max": 1.0}
FIGURES = ("mean", *_QUANTILES)


@dataclass
class TimeHistogram:
    """Counts times in steps. Each is `factor` times the last, and one begins at `an_edge`."""

    factor: float = _FINE_STEP
    an_edge: float = _FINE_STEP**0.5
    counts: dict[int, int] = field(default_factory=lambda: defaultdict(int))

    def step_of(self, seconds: float) -> int:
        return math.floor(math.log(seconds / self.an_edge, self.factor))

    def add(self, seconds: Sequence[float | None]) -> None:
        for each, count in Counter(seconds).items():  # Those that travel together are equal.
            self.counts[self.step_of(max(each or 0, _NO_TIME_SECONDS))] += count

    def quantile(self, share: float) -> float:
        """The middle of the step by which this share of the times is reached."""
        steps = sorted(self.counts)
        seen = list(accumulate(self.counts[step] for step in steps))
        return self._seconds_at(steps[bisect_left(seen, share * seen[-1])] + 0.5)

    def quantiles(self) -> dict[str, float] | None:
        if not self.counts:
            return None
        return {name: _tidy(self.quantile(share), 5) for name, share in _QUANTILES.items()}

    def bars(self) -> tuple[list[float], list[int]]:
        """The edges of the steps from the shortest time to the longest, and the counts between."""
        edges = range(min(self.counts), max(self.counts) + 2)
        return list(map(self._seconds_at, edges)), [self.counts.get(at, 0) for at in edges[:-1]]

    def _seconds_at(self, step: float) -> float:
        return self.an_edge * math.pow(self.factor, step)


class Periods:
    """Sums of rows for each of up to `most` periods, which double in length as the run goes on."""

    def __init__(self, most: int, seconds: float) -> None:
        self._most, self.seconds = most, seconds
        self.rows = defaultdict[int, int](int)
        self.total_seconds = defaultdict[int, float](float)
        self.steps = defaultdict[int, Counter[int]](Counter)

    def add(self, at: list[float], response: list[float], steps: Sequence[int] = ()) -> None:
        """Each row counts in the period of its time `at`, and so does its step if it has one."""
        while max(at) >= self._most * self.seconds:
            self.seconds *= 2
            for sums in (self.rows, self.total_seconds, self.steps):
                _join_neighbours(sums)
        for row, seconds in enumerate(response):
            period = int(at[row] / self.seconds) if at[row] > 0 else 0
            self.rows[period] += 1
            self.total_seconds[period] += seconds
            if steps:
                self.steps[period][steps[row]] += 1


def _join_neighbours(by_period: dict[int, Any]) -> None:
    for period in sorted(by_period):
        half = by_period.pop(period)
        by_period[period // 2] += half


class ResponseTimes:
    """Of the rows of a demand. A row's runs from when it is due until its last byte arrives."""

    def __init__(self) -> None:
        self.rows = 0
        self._histogram = TimeHistogram()
        self.total_seconds = self._longest_seconds = 0.0
        self._first_due, self._last_due, self._last_delivery = math.inf, -math.inf, -math.inf

    def add_rows(self, rows: Sequence[Outcome | Packet]) -> None:
        due = [row.due_seconds or 0 for row in rows]
        self.add(due, [row.response_seconds or 0 for row in rows])

    def add(self, due: list[float], response: list[float]) -> None:
        if not due:
            return
        self.rows += len(due)
        self._histogram.add(response)
        self.total_seconds += sum(response)
        self._longest_seconds = max(self._longest_seconds, max(response))
        self._first_due, self._last_due = min(self._first_due, *due), max(self._last_due, *due)
        self._last_delivery = max(self._last_delivery, *map(operator.add, due, response))

    def as_json(self) -> dict[str, float] | None:
        if not (quantiles := self._histogram.quantiles()):
            return None
        longest, mean = _tidy(self._longest_seconds), _tidy(self.mean_seconds)
        within = {name: min(seconds, longest) for name, seconds in quantiles.items()}
        return {"mean": mean, **within, "max": longest}

    @property
    def mean_seconds(self) -> float:
        return self.total_seconds / max(1, self.rows)

    @property
    def duration_seconds(self) -> float | None:
        return _tidy(self._last_delivery - self._first_due) if self.rows else None

    @property
    def offered_per_second(self) -> float | None:
        seconds = self._last_due - self._first_due
        return (self.rows - 1) / seconds if seconds > 0 else None


def _tidy(seconds: float, digits: int = 12) -> float:
    """Without the digits that only rounding has made, however short the time is."""
    return float(f"{seconds:.{digits}g}") if seconds > 2 * _NO_TIME_SECONDS else 0.0
