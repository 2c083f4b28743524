"""What the live page shows. Pages ask for it, so nothing is ever queued for one."""

import math
import time
from collections import deque
from typing import Any

from gread.controller.driver import Driver
from gread.controller.hosts.gateway import Gateway
from gread.model.outcome import Outcome, cost_of
from gread.policies import Lesson

_RECENT_OUTCOMES = 24
# Each stretch of the history is this share of all before it, so even years of requests make few.
_STRETCH_SHARE = 0.15
_SHORTEST_STRETCH = 4


class _History:
    """One line, since it began or since this controller resumed it."""

    def __init__(self, line_id: str, resumed_at: int = 0) -> None:
        self.line_id = line_id
        self.resumed_at = self.changed_at = resumed_at
        self.recent: deque[Outcome] = deque(maxlen=_RECENT_OUTCOMES)
        self.marks: list[tuple[int, int, int]] = []  # Running (requests, hops, static hops).
        self.arrangement: dict[str, Any] | None = None
        self._requests = self._hops = self._static_hops = 0
        self._next_mark = _SHORTEST_STRETCH

    def add(self, outcomes: list[Outcome]) -> None:
        self.recent.extend(outcomes[-_RECENT_OUTCOMES:])
        for outcome in outcomes:
            self._requests += 1
            self._hops += outcome.hops
            self._static_hops += outcome.static_hops
            if outcome.moves or outcome.lesson is Lesson.EDGE:
                self.changed_at, self.arrangement = outcome.seq, None
            if self._requests == self._next_mark:
                self.marks.append((self._requests, self._hops, self._static_hops))
                self._next_mark += max(
                    _SHORTEST_STRETCH, math.ceil(_STRETCH_SHARE * self._requests)
                )


class LiveView:
    def __init__(self, driver: Driver, gateway: Gateway | None = None) -> None:
        self._gateway = gateway
        self._driver, status = driver, driver.status()
        self._history = _History(status.line_id, status.totals.requests)
        driver.listeners.append(lambda outcomes: self._current().add(outcomes))

    def snapshot(self, known_version: str) -> dict[str, Any]:
        """The line now. Its order and sublists are left out if the page has their version."""
        status, history = self._driver.status(), self._current()
        totals, rules, times = status.totals, self._driver.settings.rules, self._driver.times
        version = f"{status.line_id}-{history.changed_at}"
        if version != known_version and history.arrangement is None:
            layout = self._driver.layout()
            history.arrangement = {"order": layout.order, "sublists": layout.sublists}
        return {
            "line_id": status.line_id,
            "version": version,
            "arrangement": None if version == known_version else history.arrangement,
            "seconds": time.monotonic(),
            "policy": rules.policy_name,
            "trouble": status.trouble,
            "waiting": status.uncommitted,
            # Then callers may hold more, which the controller has had no room to take.
            "is_full": status.uncommitted >= self._driver.settings.most_in_flight,
            "faults": status.faults,
            "totals": totals,
            "times": {
                "rows": times.rows,
                "total_seconds": times.total_seconds,
                "response_seconds": times.as_json(),
                "duration_seconds": times.duration_seconds,
            },
            "packets": status.packets,
            "packet_bytes": status.packet_bytes,
            "dropped_packets": self._gateway and self._gateway.drops(),
            "cost": cost_of(totals.hops, totals.swaps, rules.swap_cost),
            "resumed": history.resumed_at > 0,
            "marks": history.marks,
            "recent": [
                {
                    "seq": outcome.seq,
                    "source": outcome.source,
                    "destination": outcome.destination,
                    "hops": outcome.hops,
                    "swaps": outcome.swaps,
                    "slots": [outcome.source_slot, outcome.destination_slot],
                }
                for outcome in history.recent
            ],
        }

    def _current(self) -> _History:
        if self._history.line_id != (line_id := self._driver.status().line_id):  # It was reset.
            self._history = _History(line_id)
        return self._history
