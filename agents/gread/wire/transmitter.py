"""A link's rate. The simulator and the real sockets both take their times from this."""

from collections import deque

from gread.v1.link_pb2 import LinkMessage

Sent = tuple[float, LinkMessage]  # With the time at which its last byte has left.


class Transmitter:
    """One direction of a link. It sends one message after another, each for its bytes.

    All other messages go ahead of the packets that wait. It has no timer: call `advance` once the
    last message has left, or any time later, and it works out what has happened since.
    """

    def __init__(self, bytes_per_second: float) -> None:
        self._bytes_per_second = bytes_per_second
        self._free_at = 0.0
        self._packets: deque[LinkMessage] = deque()
        self._others: deque[LinkMessage] = deque()

    def put(self, messages: list[LinkMessage], now: float) -> list[Sent]:
        """Queue the messages. Returns those that have begun to leave, as `advance` does."""
        begun = self.advance(now)
        self._free_at = max(self._free_at, now)
        for message in messages:
            (self._packets if message.HasField("packet") else self._others).append(message)
        return begun + self.advance(now)

    def advance(self, now: float) -> list[Sent]:
        """The messages that have begun to leave since the last call."""
        begun = []
        while self._free_at <= now and (queue := self._others or self._packets):
            message = queue.popleft()
            self._free_at += message.ByteSize() / self._bytes_per_second
            begun.append((self._free_at, message))
        return begun
