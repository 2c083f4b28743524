"""A link's rate and swap time. The simulator and the real sockets both take times from this."""

from collections import deque

from gread.emulation import Emulation
from gread.v1.link_pb2 import LinkMessage

Sent = tuple[int, LinkMessage]  # With the time at which its last byte has left.


class Transmitter:
    """One direction of a link. It sends one message after another, each for its bytes.

    A wave also takes the swap time for each of its nodes. As many nodes cross the other way, so
    each swap takes the link both ways. All other messages go ahead of the packets that wait.

    It has no timer: call `advance` once the last message has left, or any time later, and it works
    out what has happened since. Times are whole numbers, `per_second` to a second.
    """

    def __init__(self, emulation: Emulation, per_second: int) -> None:
        self._per_byte = per_second / emulation.bytes_per_second if emulation.link_rate else 0
        self._per_swap = round(per_second * emulation.swap_time_seconds)
        self._free_at = 0
        self._packets: deque[LinkMessage] = deque()
        self._others: deque[LinkMessage] = deque()

    def put(self, messages: list[LinkMessage], now: int) -> list[Sent]:
        """Queue the messages. Returns those that have begun to leave, as `advance` does."""
        begun = self.advance(now)
        self._free_at = max(self._free_at, now)
        for message in messages:
            (self._packets if message.HasField("packet") else self._others).append(message)
        return begun + self.advance(now)

    def advance(self, now: int) -> list[Sent]:
        """The messages that have begun to leave since the last call."""
        begun = []
        while self._free_at <= now and (queue := self._others or self._packets):
            message = queue.popleft()
            if self._per_byte:
                self._free_at += round(message.ByteSize() * self._per_byte)
            if self._per_swap:
                self._free_at += len(message.swap.nodes) * self._per_swap
            begun.append((self._free_at, message))
        return begun
