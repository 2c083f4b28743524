"""Judging whether the backlog, the rows that are due and not delivered, grew to a run's end."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from gread.model.outcome import Outcome
from gread.values.packet import Packet

_LOOKS = 64  # At the backlog, evenly spread until the last row is due.
_PERIODS = 4096
_FLAT_SHARE = 0.01  # Of the rows. A backlog that has gained no more has not grown.


class _Moments:
    """Counts moments in flat memory, by periods that double in length as the run goes on."""

    def __init__(self) -> None:
        self.last = 0.0
        self._period_seconds = 2.0**-40
        self._counts = Counter[int]()

    def add(self, moments: list[float]) -> None:
        self.last = max(self.last, max(moments))
        while self.last >= _PERIODS * self._period_seconds:
            self._period_seconds *= 2
            finer, self._counts = self._counts, Counter()
            for period, count in finer.items():
                self._counts[period // 2] += count
        self._counts.update([int(max(0, moment) / self._period_seconds) for moment in moments])

    def before_each(self, times: Sequence[float]) -> list[float]:
        """How many came before each time. Within a period they count as evenly spread."""
        earlier = [0, *accumulate(self._counts[period] for period in range(_PERIODS))]
        places = [divmod(time / self._period_seconds, 1) for time in times]
        return [earlier[int(at)] + share * self._counts[int(at)] for at, share in places]


class Backlog:
    """Of paced rows, whose times count from when the first was due."""

    def __init__(self) -> None:
        self.most_hops = self._rows = 0
        self._due, self._delivered = _Moments(), _Moments()

    def add(self, rows: Sequence[Outcome | Packet]) -> None:
        self._rows += len(rows)
        self.most_hops = max(self.most_hops, *[row.hops for row in rows])
        self._due.add([row.due_seconds or 0 for row in rows])
        self._delivered.add([(row.due_seconds or 0) + (row.response_seconds or 0) for row in rows])

    def grew(self, idle_seconds: float) -> bool | None:
        """None if the run cannot tell. `idle_seconds` is the most that a row takes on an idle line.

        A backlog that comes and goes is no overload. So this compares its lowest points, in the
        last quarter of the run and in the second. In the first, the links are still filling.
        """
        if not (end := self._due.last):
            return None
        times = [end * look / _LOOKS for look in range(1, _LOOKS + 1)]
        due, delivered = self._due.before_each(times), self._delivered.before_each(times)
        due[-1] = self._rows
        sizes = [max(0, one - other) for one, other in zip(due, delivered, strict=True)]
        quarter = _LOOKS // 4
        growth = min(sizes[-quarter:]) - min(sizes[quarter : 2 * quarter])
        above_peak = sizes[-1] - max(sizes[:-quarter])
        overtime = self._delivered.last - end
        # On a line that just keeps up, chance moves the backlog by about so much.
        chance = math.sqrt(self._rows)
        # Twice, since searches are slow on links that are merely busy.
        has_queued = overtime > 2 * idle_seconds
        if growth > chance and above_peak > -chance and has_queued:
            return True
        # However large the last burst was. Any overload leaves overtime in proportion to the run.
        ended_on_time = overtime <= _FLAT_SHARE * end
        is_flat = growth <= max(1, _FLAT_SHARE * self._rows) and above_peak <= chance
        # A few huge rows can overload a link, and yet hardly show in the count.
        is_flat = is_flat and overtime <= end / 4
        is_draining = sizes[-1] < min(sizes[-2 * quarter : -quarter]) - chance
        return False if ended_on_time or is_flat or is_draining else None
