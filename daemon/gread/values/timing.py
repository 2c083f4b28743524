"""Summing up times in flat memory: their quantiles, and whether they kept growing."""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Sequence

from gread.model.outcome import Outcome
from gread.values.packet import Packet

_FINE_STEP = math.exp(1 / 200)  # Half a percent.
_QUANTILES = {"p50": 0.5, "p90": 0.9, "p99": 0.99, "max": 1.0}
FIGURES = ("mean", *_QUANTILES)
_PERIODS = 64
_FEWEST_ROWS_FOR_A_TREND = 20


class TimeHistogram:
    """Counts times in steps. Each is `factor` times the last, and one begins at `an_edge`."""

    def __init__(self, factor: float = _FINE_STEP, an_edge: float = _FINE_STEP**0.5) -> None:
        self._factor, self._an_edge = factor, an_edge
        self.counts = defaultdict[int, int](int)

    def add(self, seconds: Sequence[float | None]) -> None:
        edge, width = self._an_edge, math.log(self._factor)
        for each, count in Counter(seconds).items():  # Those that travel together are equal.
            self.counts[math.floor(math.log(max(each or 0, 1e-9) / edge) / width)] += count

    def seconds_at(self, step: float) -> float:
        return self._an_edge * math.pow(self._factor, step)

    def quantiles(self) -> dict[str, float] | None:
        quantiles: dict[str, float] = {}
        seen, total = 0, sum(self.counts.values())
        for step, count in sorted(self.counts.items()):
            seen += count
            for name, share in _QUANTILES.items():
                if seen >= share * total and name not in quantiles:
                    quantiles[name] = round(self.seconds_at(step + 0.5), 6)
        return quantiles or None


class ResponseTimes:
    """Of the rows of a demand. A row's runs from when it is due until its last byte arrives."""

    def __init__(self, *, are_paced: bool) -> None:
        self.rows = 0
        self._histogram, self._trend = TimeHistogram(), _Trend() if are_paced else None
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
        if self._trend:
            self._trend.add(due, response)

    def as_json(self) -> dict[str, float] | None:
        if not (quantiles := self._histogram.quantiles()):
            return None
        longest, mean = round(self._longest_seconds, 9), self.total_seconds / self.rows
        within = {name: min(seconds, longest) for name, seconds in quantiles.items()}
        return {"mean": round(mean, 9), **within, "max": longest}

    @property
    def duration_seconds(self) -> float | None:
        return round(self._last_delivery - self._first_due, 9) if self.rows else None

    @property
    def offered_per_second(self) -> float | None:
        seconds = self._last_due - self._first_due
        return (self.rows - 1) / seconds if self._trend and seconds > 0 else None

    @property
    def backlog_grew(self) -> bool | None:
        """None unless the rows were paced, as otherwise a full line holds them back."""
        return self._trend.is_growing() if self._trend else None


class _Trend:
    """Response times by when their rows were due, in periods that double as the run goes on."""

    def __init__(self) -> None:
        self._period_seconds = 2.0**-30
        self._rows, self._total_seconds = [0] * _PERIODS, [0.0] * _PERIODS

    def add(self, due: list[float], response: list[float]) -> None:
        while max(due) >= _PERIODS * self._period_seconds:
            self._period_seconds *= 2
            for sums in (self._rows, self._total_seconds):
                halved = [sums[at] + sums[at + 1] for at in range(0, _PERIODS, 2)]
                sums[:] = halved + [0] * len(halved)  # type: ignore[assignment]
        for due_seconds, seconds in zip(due, response, strict=True):
            period = int(max(0, due_seconds) / self._period_seconds)
            self._rows[period] += 1
            self._total_seconds[period] += seconds

    def is_growing(self) -> bool:
        """Whether the run's last quarter was its slowest, by more than a passing burst explains."""
        used = [period for period, rows in enumerate(self._rows) if rows]
        if len(used) < 4 or sum(self._rows) < _FEWEST_ROWS_FOR_A_TREND:
            return False
        quarters = [used[len(used) * at // 4 : len(used) * (at + 1) // 4] for at in range(4)]
        first, second, third, last = (
            sum(self._total_seconds[at] for at in quarter) / sum(self._rows[at] for at in quarter)
            for quarter in quarters
        )
        earlier, run_seconds = max(first, second), (used[-1] + 1) * self._period_seconds
        # Rows that pile up for a quarter of the run's length are a backlog, however slow the first.
        enough = max(0.01 * run_seconds, min(0.5 * earlier, 0.25 * run_seconds))
        return last > max(third, earlier + enough)
