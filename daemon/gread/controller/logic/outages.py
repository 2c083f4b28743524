"""Counting faults, timing outages, and telling when to stop waiting for a recovery."""

from collections import deque

from gread.limits import RECOVERY_TIMEOUT_SECONDS

_REMEMBERED_RECOVERIES = 1000
_AFTERMATH_SECONDS = 2.0  # A fault so soon after the controller was held up is put down to that.


class Outages:
    """A recovery is timed from when its fault is noticed, an outage from when serving stopped."""

    def __init__(self, timeout_seconds: float, now: float) -> None:
        self.timeout_seconds = timeout_seconds
        self.faults = 0
        self.last_fault = ""
        self.recovery_seconds: deque[float] = deque(maxlen=_REMEMBERED_RECOVERIES)
        self.outage_seconds: deque[float] = deque(maxlen=_REMEMBERED_RECOVERIES)
        self.recoveries = 0
        self.recovery_seconds_total = self.outage_seconds_total = 0.0
        self.progress_at = now  # When the line last finished something, or had nothing to do.
        self._fault_at: float | None = None
        self._stopped_at = self._serving_since = now
        self._held_up: tuple[float, float] | None = None
        # It outlasts a recovery that commits nothing, so a fault that keeps returning runs it out.
        self._deadline: float | None = now + timeout_seconds

    def on_fault(self, now: float, cause: str, stopped_at: float) -> None:
        self.faults += 1
        self.last_fault = cause
        self._fault_at, self._stopped_at = now, stopped_at
        if self._held_up and now - self._held_up[1] < _AFTERMATH_SECONDS:
            self._stopped_at = min(stopped_at, self._held_up[0])
        if self._deadline is None:
            self._deadline = now + self.timeout_seconds

    def on_cause(self, cause: str) -> None:
        """More is known of the outage, if there is one."""
        if self._fault_at is not None:
            self.last_fault = cause

    def on_held_up(self, since: float, now: float) -> None:
        """The controller itself has not run. It may learn of the fault before that, or after."""
        self._held_up = since, now
        self._stopped_at = min(self._stopped_at, since)

    def on_planned_stop(self, now: float) -> None:
        self._deadline = now + max(self.timeout_seconds, RECOVERY_TIMEOUT_SECONDS)

    def on_serving(self, now: float) -> None:
        stopped_at, self._serving_since = max(self._stopped_at, self._serving_since), now
        if self._fault_at is None:
            self._deadline = None
            return
        seconds, self._fault_at = now - self._fault_at, None
        self.recovery_seconds.append(seconds)
        self.outage_seconds.append(now - stopped_at)
        self.recoveries += 1
        self.recovery_seconds_total += seconds
        self.outage_seconds_total += now - stopped_at

    def on_progress(self, now: float) -> None:
        self._deadline, self.progress_at = None, now

    def is_overdue(self, now: float) -> bool:
        return self._deadline is not None and now >= self._deadline
