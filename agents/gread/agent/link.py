"""One end of one link, for one epoch, whatever carries its frames."""

import asyncio
import random
import time
from collections import deque
from collections.abc import Callable
from typing import Protocol

from gread.protocol.host import Host
from gread.protocol.messages import Side
from gread.v1.link_pb2 import LinkMessage


class Connection(Protocol):
    """A link's socket. It keeps order, and tells its `LinkEnd` what comes and when it has ended."""

    def send(self, messages: list[LinkMessage]) -> None: ...
    def close(self) -> None: ...


class LinkEnd:
    """Brings an agent the frames from one side, and holds back its own for the link's delay."""

    def __init__(self, host: Host, slot: int, side: Side, tell: Callable[..., None]) -> None:
        """`tell` is called with one of the host's events, and its arguments."""
        self.slot, self.side, self.epoch = slot, side, host.epoch
        self.is_unused = True
        self.is_blackholed = False
        self._host, self._tell, self._emulation = host, tell, host.emulation
        self._is_slow = host.emulation.delay_seconds(1) > 0
        self._connection: Connection | None = None
        self._early: list[LinkMessage] = []  # Sent before the link was up.
        # The controller's window bounds all that can be on a link, and so this queue.
        self._delayed: deque[tuple[float, list[LinkMessage]]] = deque()
        self._timer: asyncio.Handle | None = None

    # What its connection does

    def on_open(self, connection: Connection) -> None:
        self.is_unused, self._connection = False, connection
        self._tell(self._host.on_link_up, self.slot, self.side)
        if self._early:
            self.send(self._early)

    def on_frame(self, epoch: int, messages: list[LinkMessage]) -> None:
        if not self.is_blackholed:
            self._tell(self._host.on_frame, self.slot, self.side, epoch, messages, time.monotonic())

    def on_end(self, reason: str = "") -> None:
        """`reason` is what was wrong with a frame, if that ended it."""
        self.close()
        left_slot = min(self.slot, self.slot + self.side)
        reason = reason and f"slot {self.slot} got a frame that makes no sense: {reason}"
        self._tell(self._host.on_link_lost, left_slot, self.epoch, reason)

    # What its process does

    def send(self, messages: list[LinkMessage]) -> None:
        if self.is_unused:
            self._early += messages
        elif self._is_slow:
            arrival = time.monotonic() + self._emulation.delay_seconds(random.random())
            self._delayed.append((arrival, messages))
            if not self._timer:
                self._release()
        elif self._connection and not self.is_blackholed:
            self._connection.send(messages)

    def close(self) -> None:
        connection, self._connection, self.is_unused = self._connection, None, False
        self._delayed.clear()
        if connection:
            connection.close()

    def _release(self) -> None:
        """Send all whose time has come. One that jitter has made early waits for those ahead."""
        delayed, now, self._timer = self._delayed, time.monotonic(), None
        due: list[LinkMessage] = []
        while delayed and delayed[0][0] <= now:
            due += delayed.popleft()[1]
        if due and self._connection and not self.is_blackholed:
            self._connection.send(due)
        if delayed:
            self._timer = asyncio.get_running_loop().call_later(delayed[0][0] - now, self._release)
