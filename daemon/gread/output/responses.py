"""The response times of a run's rows over its course, in flat memory.

A `TimeHistogram` for each period would take twice as long. That class does without numpy, so that a
run with no report starts quickly.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gread.model.outcome import Outcome
from gread.values.packet import Packet

Floats = NDArray[np.floating]

_PERIODS = 128
# Times are counted in steps of 5%, from a tenth of a microsecond to thirty years.
_STEP_EDGES = np.logspace(-7, 9, 16 * 50 + 1)
_STEP_SECONDS = np.sqrt(_STEP_EDGES[1:] * _STEP_EDGES[:-1])
_TOTAL = len(_STEP_SECONDS)  # The column after the steps has the sum of the times.
_DUE, _DELIVERED = 0, 1
_ROWS_AT_A_TIME = 4096  # numpy is slow to take them one by one.


class _Periods:
    """Columns of sums, in periods that double in length as the run goes on."""

    def __init__(self, columns: int) -> None:
        self.seconds, self._sums = 2.0**-20, np.zeros((_PERIODS, columns))

    def add(self, at_seconds: Floats, columns: ArrayLike, amounts: ArrayLike = 1) -> None:
        while at_seconds.max() >= _PERIODS * self.seconds:
            self.seconds *= 2
            halved = self._sums[0::2] + self._sums[1::2]
            self._sums = np.vstack([halved, np.zeros_like(halved)])
        periods = (at_seconds.clip(0) / self.seconds).astype(int)
        np.add.at(self._sums, (periods, np.asarray(columns)), amounts)

    def used(self) -> Floats:
        return self._sums[: np.flatnonzero(self._sums.any(axis=1))[-1] + 1]


class Responses:
    """All times count from when the first row was due. Ask for nothing before a row is added."""

    def __init__(self) -> None:
        self.rows = 0
        self._by_due_time, self._flow = _Periods(_TOTAL + 1), _Periods(2)
        self._waiting: list[tuple[float, float]] = []

    def add(self, rows: Sequence[Outcome] | Sequence[Packet]) -> None:
        if rows and rows[0].due_seconds is not None:
            self.rows += len(rows)
            self._waiting += [(row.due_seconds or 0, row.response_seconds or 0) for row in rows]
            if len(self._waiting) >= _ROWS_AT_A_TIME:
                self._count_waiting()

    def over_time(self) -> tuple[Floats, Floats, Floats]:
        """The start of each period in which rows were due, with their mean and their p99."""
        self._count_waiting()
        sums = self._by_due_time.used()
        periods = np.flatnonzero(sums.any(axis=1))
        seen = sums[periods, :_TOTAL].cumsum(axis=1)
        rows = seen[:, -1]
        p99 = _STEP_SECONDS[(seen >= 0.99 * rows[:, None]).argmax(axis=1)]
        return periods * self._by_due_time.seconds, sums[periods, _TOTAL] / rows, p99

    def distribution(self) -> tuple[Floats, Floats]:
        """Rising times, and the share of the rows that took no longer than each."""
        self._count_waiting()
        counts = self._by_due_time.used()[:, :_TOTAL].sum(axis=0)
        first, last = np.flatnonzero(counts)[[0, -1]]
        shares = np.append(0, counts[first : last + 1].cumsum()) / self.rows
        return _STEP_EDGES[first : last + 2], shares

    def flow(self) -> tuple[Floats, Floats, Floats]:
        """The edges of the periods, and how many rows were due and were delivered in each."""
        self._count_waiting()
        sums = self._flow.used()
        return np.arange(len(sums) + 1.0) * self._flow.seconds, sums[:, _DUE], sums[:, _DELIVERED]

    def _count_waiting(self) -> None:
        if self._waiting:
            (due, seconds), self._waiting = np.array(self._waiting, float).T, []
            steps = (np.searchsorted(_STEP_EDGES, seconds) - 1).clip(0, _TOTAL - 1)
            self._by_due_time.add(due, steps)
            self._by_due_time.add(due, _TOTAL, seconds)
            self._flow.add(due, _DUE)
            self._flow.add(due + seconds, _DELIVERED)
