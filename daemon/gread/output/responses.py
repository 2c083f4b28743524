"""The response times of a run's rows over its course, in flat memory."""

import operator
from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gread.model.outcome import Outcome
from gread.values.packet import Packet
from gread.values.timing import Periods, TimeHistogram

Floats = NDArray[np.floating]

_LEAST_SECONDS = 1e-10
_histogram = partial(TimeHistogram, 10 ** (1 / 50), _LEAST_SECONDS)  # In steps of 5%.
_step_of = _histogram().step_of


class Responses:
    """All times count from when the first row was due. Ask for nothing before a row is added."""

    def __init__(self) -> None:
        self.rows = 0
        self._due, self._delivered = Periods(128, 2.0**-36), Periods(128, 2.0**-36)

    def add(self, rows: Sequence[Outcome] | Sequence[Packet]) -> None:
        if rows and rows[0].due_seconds is not None:
            self.rows += len(rows)
            due = [row.due_seconds or 0 for row in rows]
            response = [row.response_seconds or 0 for row in rows]
            steps = [_step_of(max(seconds, _LEAST_SECONDS)) for seconds in response]
            self._due.add(due, response, steps)
            self._delivered.add(list(map(operator.add, due, response)), response)

    def over_time(self) -> tuple[Floats, Floats, Floats]:
        """The start of each period in which rows were due, with their mean and their p99."""
        due, used = self._due, sorted(self._due.rows)
        means = [due.total_seconds[period] / due.rows[period] for period in used]
        p99 = [_histogram(due.steps[period]).quantile(0.99) for period in used]
        return np.multiply(used, due.seconds), np.array(means), np.array(p99)

    def distribution(self) -> tuple[Floats, Floats]:
        """Rising times, and the share of the rows that took no longer than each."""
        edges, counts = _histogram(sum(self._due.steps.values(), Counter())).bars()
        return np.array(edges), np.cumsum([0, *counts]) / self.rows

    def flow(self) -> tuple[Floats, Floats, Floats]:
        """The edges of the periods, and how many rows were due and were delivered in each."""
        edges = np.arange(max(self._delivered.rows) + 2.0) * self._delivered.seconds
        return edges, _rows_between(edges, self._due), _rows_between(edges, self._delivered)


def _rows_between(edges: Floats, periods: Periods) -> Floats:
    starts = np.multiply(list(periods.rows), periods.seconds)
    return np.histogram(starts, edges, weights=list(periods.rows.values()))[0]
