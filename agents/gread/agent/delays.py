"""Holding messages back before they go to a real socket, as the emulated link would."""

import asyncio
import random
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from gread.agent.link_queue import LinkQueue
from gread.emulation import Emulation
from gread.protocol.counts import LinkEndCounts
from gread.protocol.transmitter import Transmitter
from gread.v1.link_pb2 import LinkMessage

# A loop's timers may be this late. So we wake early, and look again at each turn of the loop.
_TIMER_ERROR_SECONDS = 0.001
_PER_SECOND = 10**9  # Our own times are nanoseconds.

# Takes messages, and the ideal time of each; `LinkFrame` in `link.proto` says what that is.
Write = Callable[[list[LinkMessage], list[float]], None]


@dataclass
class Lateness:
    """For how long messages were to be held, and by how much a busy process overdid that."""

    emulated_seconds: float = 0
    late_seconds: float = 0


class Delays:
    """One direction of a link. The controller bounds all that is on the line, and so its queue."""

    def __init__(
        self, emulation: Emulation, counts: LinkEndCounts, write: Write, lateness: Lateness
    ) -> None:
        self._emulation, self._write, self._lateness = emulation, write, lateness
        self._transmitter = None
        if emulation.has_queues:
            self._transmitter = Transmitter(emulation, _PER_SECOND, counts, self._on_sent)
        self._queue = LinkQueue()
        # For each message in the transmitter, by its id: when it came, really and ideally.
        self._came: dict[int, tuple[int, float]] = {}
        # When each message arrives, really and ideally.
        self._held: deque[tuple[int, float, LinkMessage]] = deque()
        self._last_arrival = 0
        self._timer: asyncio.Handle | None = None

    def put(self, messages: list[LinkMessage], ideal_time: float) -> list[LinkMessage]:
        """Returns the packets that find the queue full."""
        now, dropped = time.monotonic_ns(), list[LinkMessage]()
        if self._transmitter:
            self._transmitter.advance(now)  # Those that have left make room.
            messages, dropped = self._queue.admit(messages)
            self._came.update(dict.fromkeys(map(id, messages), (now, ideal_time)))
            self._transmitter.put(messages, now)
        else:
            self._hold(messages, now, now, ideal_time)
        if not self._timer:
            self._release()
        return dropped

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _on_sent(self, messages: list[LinkMessage], left_at: int) -> None:
        for message in messages:
            self._queue.on_leaving(message)
            self._hold([message], left_at, *self._came.pop(id(message)))

    def _hold(
        self, messages: list[LinkMessage], left_at: int, came_at: int, ideal_time: float
    ) -> None:
        delay = round(self._emulation.delay_seconds(random.random()) * _PER_SECOND)
        # One that jitter has made early waits for those ahead of it.
        arrival = self._last_arrival = max(self._last_arrival, left_at + delay)
        held_seconds = (arrival - came_at) / _PER_SECOND
        for message in messages:
            self._held.append((arrival, ideal_time + held_seconds, message))
        self._lateness.emulated_seconds += held_seconds * len(messages)

    def _release(self) -> None:
        held, now, self._timer = self._held, time.monotonic_ns(), None
        if self._transmitter:
            self._transmitter.advance(now)
        due, ideal_times = [], []
        while held and held[0][0] <= now:
            arrival, ideal_time, message = held.popleft()
            due.append(message)
            ideal_times.append(ideal_time)
            self._lateness.late_seconds += (now - arrival) / _PER_SECOND
        if due:
            self._write(due, ideal_times)
        if held:
            seconds = (held[0][0] - now) / _PER_SECOND - _TIMER_ERROR_SECONDS
            self._timer = asyncio.get_running_loop().call_later(seconds, self._release)
