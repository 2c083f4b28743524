"""Waking up when a row is due."""

import asyncio
import time
from collections.abc import Callable

_TIMER_SECONDS = 0.001  # No loop's timers are finer. Asking for less would only make it spin.


class Alarm:
    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._due: float | None = None
        self._timer: asyncio.Handle | None = None

    def set(self, due: float | None) -> None:
        """Call it whenever awake, with the next time to wake up, if there is one."""
        if due == self._due and self._timer:
            return
        if self._timer:
            self._timer.cancel()
        self._due, self._timer = due, None
        if due is not None:
            seconds = max(due - time.monotonic(), _TIMER_SECONDS)
            self._timer = asyncio.get_running_loop().call_later(seconds, self._ring)

    def _ring(self) -> None:
        self._timer = None
        self._wake()
