"""Telling a request that ends every epoch from faults that merely come often.

A request that was the oldest on the line at two faults is tried alone. After each fault that hits
it then, the line rests empty for longer than the request had been on it. Faults with a cause of
their own hit the rest too, and that clears the request. If none does, it is refused.
"""

import math

from gread import limits
from gread.controller.logic.polling import TICK_SECONDS
from gread.controller.logic.ticket import Attempt, Ticket

_FAULTS_TO_SUSPECT = 2
FAULTS_TO_REFUSE = 3  # While it is alone.
_LONGEST_REST_TICKS = 10


class CrashLoopGuard:
    def __init__(self) -> None:
        self.most_uncommitted = limits.IN_FLIGHT_REQUESTS
        self._suspect: Ticket | None = None
        self._faults = self._faults_alone = self._rest_ticks = 0
        self._stays_one_by_one = False

    @property
    def is_resting(self) -> bool:
        return not self.most_uncommitted

    def on_fault(self, oldest: Attempt | None, uncommitted: int, now: float) -> None:
        if oldest is None:
            self.excuse()
            return
        if oldest.ticket is not self._suspect:
            self._suspect, self._faults, self._faults_alone = oldest.ticket, 0, 0
        self._faults += 1
        if self._faults < _FAULTS_TO_SUSPECT:
            return
        self.most_uncommitted = 1
        if uncommitted == 1:
            self._faults_alone += 1
            ticks = 1 + math.floor(1 + 2 * (now - oldest.entered_seconds) / TICK_SECONDS)
            self.most_uncommitted, self._rest_ticks = 0, min(ticks, _LONGEST_REST_TICKS)

    def excuse(self) -> None:
        """A fault has a cause other than the suspect."""
        self._faults_alone = 0
        self.most_uncommitted = max(1, self.most_uncommitted)

    def take_request_to_refuse(self) -> Ticket | None:
        if self._faults_alone < FAULTS_TO_REFUSE or not self._suspect:
            return None
        suspect = self._suspect
        self._clear()
        return None if suspect.is_answered else suspect

    def on_doubtful_timeout(self) -> None:
        """The policy may have hung on a guess, and one request at a time makes none."""
        self.most_uncommitted, self._stays_one_by_one = 1, True

    def on_certain_timeout(self) -> None:
        self._stays_one_by_one = False
        self._clear()

    def tick(self) -> None:
        """Call it while the line serves."""
        if self.is_resting:
            self._rest_ticks -= 1
            self.most_uncommitted = 0 if self._rest_ticks else 1
        elif not self._stays_one_by_one and (not self._suspect or self._suspect.is_answered):
            # Not all at once, since the true cause may be among the next.
            self.most_uncommitted = min(4 * self.most_uncommitted, limits.IN_FLIGHT_REQUESTS)

    def _clear(self) -> None:
        self._suspect, self._faults_alone = None, 0
        self.most_uncommitted = 1 if self._stays_one_by_one else limits.IN_FLIGHT_REQUESTS
