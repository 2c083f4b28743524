"""What the live page shows. Pages ask for it, so nothing is ever queued for one."""

import math
import time
from collections import deque
from typing import Any

from msgspec import structs

from gread.controller.driver import Driver
from gread.controller.hosts.gateway import Gateway
from gread.model.outcome import Outcome, Totals, cost_of
from gread.policies import Lesson
from gread.values.events import Steering
from gread.wording import policy_trouble

_RECENT_OUTCOMES = 24
# Each stretch of the history is this share of all before it, so even years of requests make few.
_STRETCH_SHARE = 0.15
_SHORTEST_STRETCH = 4


class _History:
    """One line, since it began or since this controller resumed it."""

    def __init__(self, line_id: str, resumed_with: Totals) -> None:
        self.line_id = line_id
        self.resumed_with, self.changed_at = resumed_with, resumed_with.requests
        self.recent: deque[Outcome] = deque(maxlen=_RECENT_OUTCOMES)
        self.marks: list[tuple[int, int, int]] = []  # Running (requests, hops, static hops).
        self.arrangement: dict[str, Any] | None = None
        self.totals = Totals()  # Of the requests and hops that it has been given.
        self._next_mark = _SHORTEST_STRETCH

    def add(self, outcomes: list[Outcome]) -> None:
        self.recent.extend(outcomes[-_RECENT_OUTCOMES:])
        totals = self.totals
        for outcome in outcomes:
            totals.requests += 1
            totals.hops += outcome.hops
            totals.static_hops += outcome.static_hops
            if outcome.moves or outcome.lesson is Lesson.EDGE:
                self.changed_at, self.arrangement = outcome.seq, None
            if totals.requests == self._next_mark:
                self.marks.append((totals.requests, totals.hops, totals.static_hops))
                stretch = math.ceil(_STRETCH_SHARE * totals.requests)
                self._next_mark += max(_SHORTEST_STRETCH, stretch)


class LiveView:
    def __init__(self, driver: Driver, gateway: Gateway | None = None) -> None:
        self._gateway = gateway
        self._driver, status = driver, driver.status()
        self._history = _History(status.line_id, status.totals)
        driver.listeners.append(lambda outcomes: self._current().add(outcomes))
        driver.steering_listeners.append(self._on_steering)

    def snapshot(self, known_version: str) -> dict[str, Any]:
        """The line now. Its order and sublists are left out if the page has their version."""
        status, history = self._driver.status(), self._current()
        settings, times = self._driver.settings, self._driver.figures.times
        # On a steered line the packets count as requests do, for there is no sample to show.
        totals = structs.replace(
            history.resumed_with + history.totals,
            swaps=status.totals.swaps,
            misfits=status.totals.misfits,
        )
        rules, version = settings.rules, f"{status.line_id}-{history.changed_at}-{totals.swaps}"
        if version != known_version and history.arrangement is None:
            layout = self._driver.layout()
            history.arrangement = {"order": layout.order, "sublists": layout.sublists}
        return {
            "line_id": status.line_id,
            "version": version,
            "arrangement": None if version == known_version else history.arrangement,
            "seconds": time.monotonic(),
            "policy": rules.policy_name,
            "steered": settings.steered,
            "trouble": status.trouble,
            "policy_trouble": status.policy_failure
            and policy_trouble(status.policy_failure, steered=settings.steered),
            "waiting": status.uncommitted,
            # Then callers may hold more, which the controller has had no room to take.
            "is_full": status.uncommitted >= settings.most_in_flight,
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
            "resumed": history.resumed_with != Totals(),
            "marks": history.marks,
            "recent": [
                {
                    "seq": seq,
                    "source": outcome.source,
                    "destination": outcome.destination,
                    "hops": outcome.hops,
                    "swaps": outcome.swaps,
                    "slots": [outcome.source_slot, outcome.destination_slot],
                }
                for seq, outcome in enumerate(
                    history.recent, totals.requests - len(history.recent) + 1
                )
            ],
        }

    def _on_steering(self, steering: Steering) -> None:
        history = self._current()
        history.add(steering.seen)
        if steering.moves:
            history.arrangement = None

    def _current(self) -> _History:
        if self._history.line_id != (line_id := self._driver.status().line_id):  # It was reset.
            self._history = _History(line_id, Totals())
        return self._history
