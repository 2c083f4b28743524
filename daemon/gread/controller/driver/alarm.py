"""Waking up when a row is due."""

import asyncio
import time
from collections.abc import Callable

from gread.values.punctuality import Punctuality

_TIMER_SECONDS = 0.001  # No loop's timers are finer. Asking for less would only make it spin.


class Alarm:
    def __init__(self, wake: Callable[[], None], punctuality: Punctuality) -> None:
        self._wake, self._punctuality = wake, punctuality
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
            self._punctuality.on_alarm(now - self._due)
        self._due, self._timer = due, None
        if due is not None:
            seconds = max(due - now, _TIMER_SECONDS)
            self._timer = asyncio.get_running_loop().call_later(seconds, self._ring)

    def _ring(self) -> None:
        self._timer = None
        self._wake()
