"""Waking up when a row is due, and noticing when this machine is too slow to be on time."""

import asyncio
import time
from collections.abc import Callable

_TIMER_SECONDS = 0.001  # No loop's timers are finer. Asking for less would only make it spin.
# Beyond these, a response time says more about the machine than about the emulated network.
_MOST_LINK_LATENESS = 0.25  # As a share of the time for which links were to hold messages.
_MOST_MEAN_LATENESS_SECONDS = 0.005


class Pace:
    """How late the agents' links and the controller's own alarms have been."""

    def __init__(self) -> None:
        self._emulated_seconds = self._links_late_seconds = 0.0
        self._alarms, self._alarms_late_seconds = 0, 0.0

    def on_links(self, emulated_seconds: float, late_seconds: float) -> None:
        self._emulated_seconds += emulated_seconds
        self._links_late_seconds += late_seconds

    def on_alarm(self, late_seconds: float) -> None:
        self._alarms += 1
        self._alarms_late_seconds += late_seconds

    @property
    def was_kept(self) -> bool:
        return (
            self._links_late_seconds <= _MOST_LINK_LATENESS * self._emulated_seconds
            and self._alarms_late_seconds <= _MOST_MEAN_LATENESS_SECONDS * self._alarms
        )


class Alarm:
    def __init__(self, wake: Callable[[], None], pace: Pace) -> None:
        self._wake, self._pace = wake, pace
        self._due: float | None = None
        self._timer: asyncio.Handle | None = None

    def set(self, due: float | None) -> None:
        """Call it whenever awake, with the next time to wake up, if there is one."""
        if due == self._due and self._timer:
            return
        now = time.monotonic()
        if self._timer:
            self._timer.cancel()
        if self._due is not None and self._due <= now:
            self._pace.on_alarm(now - self._due)
        self._due, self._timer = due, None
        if due is not None:
            seconds = max(due - now, _TIMER_SECONDS)
            self._timer = asyncio.get_running_loop().call_later(seconds, self._ring)

    def _ring(self) -> None:
        self._timer = None
        self._wake()
