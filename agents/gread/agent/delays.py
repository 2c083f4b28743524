"""Holding messages back before they go to a real socket, for a link's rate and its delay."""

import asyncio
import random
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from gread.emulation import Emulation
from gread.v1.link_pb2 import LinkMessage
from gread.wire.transmitter import Sent, Transmitter

# A loop's timers may be this late. So we wake early, and look again at each turn of the loop.
_TIMER_ERROR_SECONDS = 0.001


@dataclass
class Lateness:
    """For how long messages were to be held, and by how much a busy process overdid that."""

    emulated_seconds: float = 0
    late_seconds: float = 0


class Delays:
    """One direction of a link. The controller bounds all that is on the line, and so its queue."""

    def __init__(
        self, emulation: Emulation, write: Callable[[list[LinkMessage]], None], lateness: Lateness
    ) -> None:
        self._emulation, self._write, self._lateness = emulation, write, lateness
        self._transmitter = Transmitter(emulation.bytes_per_second) if emulation.link_rate else None
        self._held: deque[tuple[float, list[LinkMessage]]] = deque()  # With when they arrive.
        self._last_arrival = 0.0
        self._timer: asyncio.Handle | None = None

    def put(self, messages: list[LinkMessage]) -> None:
        now = time.monotonic()
        if self._transmitter:
            self._hold_each(self._transmitter.put(messages, now), now)
        else:
            self._hold(messages, now, now)
        if not self._timer:
            self._release()

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _hold_each(self, sent: list[Sent], now: float) -> None:
        for left_at, message in sent:
            self._hold([message], left_at, now)

    def _hold(self, messages: list[LinkMessage], left_at: float, now: float) -> None:
        delay_seconds = self._emulation.delay_seconds(random.random())
        # One that jitter has made early waits for those ahead of it.
        self._last_arrival = max(self._last_arrival, left_at + delay_seconds)
        self._held.append((self._last_arrival, messages))
        self._lateness.emulated_seconds += delay_seconds + max(0, left_at - now)

    def _release(self) -> None:
        held, now, self._timer = self._held, time.monotonic(), None
        if self._transmitter:
            self._hold_each(self._transmitter.advance(now), now)
        due: list[LinkMessage] = []
        while held and held[0][0] <= now:
            arrival, messages = held.popleft()
            due += messages
            self._lateness.late_seconds += now - arrival
        if due:
            self._write(due)
        if held:
            seconds = held[0][0] - now - _TIMER_ERROR_SECONDS
            self._timer = asyncio.get_running_loop().call_later(seconds, self._release)
