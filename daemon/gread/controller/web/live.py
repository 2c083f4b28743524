"""What the live page shows. Pages ask for it, so nothing is ever queued for one."""

import math
import time
from collections import deque
from typing import Any

from gread.controller.driver import Driver
from gread.controller.logic.committed import Committed
from gread.controller.logic.layout import sublist_sizes
from gread.controller.logic.ticket import Ticket
from gread.model.outcome import Outcome, cost_of

_RECENT_OUTCOMES = 24
# Each stretch of the history is this share of all before it, so even years of requests make few.
_STRETCH_SHARE = 0.15
_SHORTEST_STRETCH = 4


class _History:
    """One line, since it began or since this controller resumed it."""

    def __init__(self, line: Committed, resumed_at: int = 0) -> None:
        self.line = line
        self.resumed_at = self.changed_at = resumed_at
        self.recent: deque[tuple[Outcome, int, int]] = deque(maxlen=_RECENT_OUTCOMES)
        self.marks: list[tuple[int, int, int]] = []  # Running (requests, hops, static hops).
        self.arrangement: dict[str, Any] | None = None
        self._requests = self._hops = self._static_hops = 0
        self._next_mark = _SHORTEST_STRETCH

    def add(self, tickets: list[Ticket]) -> None:
        self.recent.extend(
            [(t.outcome, t.source_slot, t.destination_slot) for t in tickets[-_RECENT_OUTCOMES:]]
        )
        for ticket in tickets:
            outcome = ticket.outcome
            self._requests += 1
            self._hops += outcome.hops
            self._static_hops += outcome.static_hops
            if ticket.changes:
                self.changed_at, self.arrangement = outcome.seq, None
            if self._requests == self._next_mark:
                self.marks.append((self._requests, self._hops, self._static_hops))
                self._next_mark += max(
                    _SHORTEST_STRETCH, math.ceil(_STRETCH_SHARE * self._requests)
                )


class LiveView:
    def __init__(self, driver: Driver) -> None:
        self._core = driver.core
        self._history = _History(self._core.committed, self._core.committed.totals.requests)
        driver.listeners.append(lambda tickets: self._current().add(tickets))

    def snapshot(self, known_version: str) -> dict[str, Any]:
        """The line now. Its order and sublists are left out if the page has their version."""
        core, history = self._core, self._current()
        line, totals, rules = history.line, history.line.totals, core.settings.rules
        version = f"{line.line_id}-{history.changed_at}"
        if version != known_version and history.arrangement is None:
            sublists = sublist_sizes(line, core.sequencer.model.policy)
            history.arrangement = {"order": line.order(), "sublists": sublists}
        return {
            "line_id": line.line_id,
            "version": version,
            "arrangement": None if version == known_version else history.arrangement,
            "seconds": time.monotonic(),
            "policy": rules.policy_name,
            "trouble": core.trouble(),
            "faults": core.outages.faults,
            "totals": totals,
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
                    "slots": slots,
                }
                for outcome, *slots in history.recent
            ],
        }

    def _current(self) -> _History:
        if self._history.line is not self._core.committed:  # It was reset.
            self._history = _History(self._core.committed)
        return self._history
