"""Counting faults, timing recoveries, and telling when to stop waiting for one."""

from collections import deque

from gread.limits import RECOVERY_TIMEOUT_SECONDS

_REMEMBERED_RECOVERIES = 1000


class Outages:
    def __init__(self, timeout_seconds: float, now: float) -> None:
        self.timeout_seconds = timeout_seconds
        self.faults = 0
        self.last_fault = ""
        self.recovery_seconds: deque[float] = deque(maxlen=_REMEMBERED_RECOVERIES)
        self.recoveries = 0
        self.recovery_seconds_total = 0.0
        self._fault_at: float | None = None
        # It outlasts a recovery that commits nothing, so a fault that keeps returning runs it out.
        self._deadline: float | None = now + timeout_seconds

    def on_fault(self, now: float, cause: str) -> None:
        self.faults += 1
        self.last_fault = cause
        self._fault_at = now
        if self._deadline is None:
            self._deadline = now + self.timeout_seconds

    def on_reset(self, now: float) -> None:
        self._deadline = now + max(self.timeout_seconds, RECOVERY_TIMEOUT_SECONDS)

    def on_serving(self, now: float) -> None:
        if self._fault_at is None:
            self._deadline = None
            return
        seconds, self._fault_at = now - self._fault_at, None
        self.recovery_seconds.append(seconds)
        self.recoveries += 1
        self.recovery_seconds_total += seconds

    def on_progress(self) -> None:
        self._deadline = None

    def is_overdue(self, now: float) -> bool:
        return self._deadline is not None and now >= self._deadline
