"""The last few minutes, second by second, and what was changed in them."""

from collections import deque
from collections.abc import Sequence
from typing import Any

from msgspec import Struct

from gread.model.outcome import Outcome
from gread.values.packet import Packet
from gread.wording import shortened

KEPT_SECONDS = 300
MOST_CHANGES = 12
_LONGEST_CHANGE = 200  # Characters.


class _Second(Struct, array_like=True):
    """Sums over what was delivered in it."""

    at: int
    deliveries: int = 0
    hops: int = 0
    static_hops: int = 0
    response_seconds: float = 0
    slowest_seconds: float = 0


class Timeline:
    """It is kept here, so that a page that opens after a change shows the time before it too."""

    def __init__(self, now: float) -> None:
        self._began = now
        self._seconds: deque[_Second] = deque(maxlen=KEPT_SECONDS)  # Only those with traffic.
        self._changes: deque[tuple[float, str]] = deque(maxlen=MOST_CHANGES)

    def add(self, rows: Sequence[Outcome | Packet], hops: int, static: int, now: float) -> None:
        if not self._seconds or self._seconds[-1].at != int(now):
            self._seconds.append(_Second(int(now)))
        second, times = self._seconds[-1], [row.response_seconds or 0 for row in rows]
        second.deliveries += len(rows)
        second.hops += hops
        second.static_hops += static
        second.response_seconds += sum(times)
        second.slowest_seconds = max(second.slowest_seconds, *times)

    def mark(self, change: str, now: float) -> None:
        self._changes.append((now, shortened(change, _LONGEST_CHANGE)))

    def as_json(self, now: float) -> dict[str, Any]:
        """The present second is left out, since half of it would look like a fall."""
        start, stop = max(int(self._began), int(now) - KEPT_SECONDS), int(now)
        return {
            "start": start,
            "stop": stop,
            "seconds": [second for second in self._seconds if start <= second.at < stop],
            "changes": [change for change in self._changes if change[0] >= start],
        }
