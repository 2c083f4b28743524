"""One end of one link, for one epoch, whatever carries its frames."""

import time
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Protocol

from gread.agent.delays import Delays, Lateness
from gread.protocol.group import AgentGroup
from gread.protocol.messages import Side
from gread.v1.link_pb2 import LinkMessage
from gread.wire.address import Address


class LinkConnection(Protocol):
    """A link's socket. It keeps order, and tells its `LinkEnd` what comes and when it has ended."""

    def send(self, messages: list[LinkMessage], ideal_times: Sequence[float]) -> None: ...
    def close(self) -> None: ...


class LinkEnd:
    """Brings an agent the frames from one side, and sends its own there."""

    def __init__(
        self,
        group: AgentGroup,
        slot: int,
        side: Side,
        tell: Callable[..., None],
        lateness: Lateness,
    ) -> None:
        """`tell` is called with one of the group's events, its arguments, and its `ideal_time`."""
        self.slot, self.side, self.epoch = slot, side, group.epoch
        self.is_unused = True
        self.is_blackholed = False
        self._group, self._tell = group, tell
        self._connection: LinkConnection | None = None
        self._early: list[LinkMessage] = []  # Sent before the link was up.
        self._delays = None
        if group.emulation.has_slow_links:
            counts = group.counters.by_slot[slot].link_ends[side]
            self._delays = Delays(group.emulation, counts, self._write, lateness)

    # What its connection does

    def on_open(self, connection: LinkConnection) -> None:
        self.is_unused, self._connection = False, connection
        self._tell(self._group.on_link_up, self.slot, self.side)
        if self._early:
            self.send(self._early)

    def on_frame(
        self, epoch: int, messages: list[LinkMessage], ideal_times: Sequence[float]
    ) -> None:
        if self.is_blackholed:
            return
        event, now = (self._group.on_frame, self.slot, self.side, epoch), time.monotonic()
        if len(ideal_times) != len(messages):
            self._tell(*event, messages, now)
            return
        # Apart, so that whatever a message causes has that message's time.
        start = 0
        for ideal_time, alike in groupby(ideal_times):
            stop = start + len(list(alike))
            self._tell(*event, messages[start:stop], now, ideal_time=ideal_time)
            start = stop

    def on_end(self, reason: str = "") -> None:
        """`reason` is what was wrong with a frame, if that ended it."""
        self.close()
        left_slot = min(self.slot, self.slot + self.side)
        reason = reason and f"slot {self.slot} got a frame that makes no sense: {reason}"
        self._tell(self._group.on_link_lost, left_slot, self.epoch, reason)

    # What its process does

    def send(self, messages: list[LinkMessage], ideal_time: float = 0) -> None:
        if self.is_unused:
            self._early += messages
        elif self._delays and self._connection:
            if dropped := self._delays.put(messages, ideal_time):
                event = self._group.on_dropped, self.slot, self.side, dropped
                self._tell(*event, ideal_time=ideal_time)
        else:
            self._write(messages, ())

    def close(self) -> None:
        connection, self._connection, self.is_unused = self._connection, None, False
        if self._delays:
            self._delays.close()
        if connection:
            connection.close()

    def _write(self, messages: list[LinkMessage], ideal_times: Sequence[float]) -> None:
        if self._connection and not self.is_blackholed:
            self._connection.send(messages, ideal_times)


# Given a slot and the epoch that its caller names, the end of the link that the caller may have.
Admit = Callable[[int, int], LinkEnd | None]


class Transport(Protocol):
    """A kind of socket for the links within a process. It is made with an `Admit`."""

    async def listen(self, slot: int) -> Address:
        """Where this slot's left neighbour finds it."""

    async def dial(self, end: LinkEnd, address: Address) -> str:
        """One attempt to bring a link up. Returns why it failed, if it did."""

    async def close(self) -> None: ...
