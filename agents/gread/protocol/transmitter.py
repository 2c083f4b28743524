"""A link's rate and swap time. The simulator and the real sockets both take times from this."""

from collections import deque
from collections.abc import Callable

from gread.emulation import Emulation
from gread.protocol.counts import LinkEndCounts
from gread.v1.link_pb2 import LinkMessage

# Called as messages begin to leave, with the time at which their last byte will have left.
Send = Callable[[list[LinkMessage], int], None]


class Transmitter:
    """One direction of a link. It sends one message after another, each for its bytes.

    A wave also takes the swap time for each of its nodes. As many nodes cross the other way, so
    each swap takes the link both ways. All other messages go ahead of the packets that wait.

    It has no timer: call `advance` once the last message has left, or any time later, and it works
    out what has happened since. Times are whole numbers, `per_second` to a second.
    """

    def __init__(
        self, emulation: Emulation, per_second: int, counts: LinkEndCounts, send: Send
    ) -> None:
        self._per_second, self._counts, self._send = per_second, counts, send
        self._per_byte = per_second / emulation.bytes_per_second if emulation.link_rate else 0
        self._per_swap = round(per_second * emulation.swap_time_seconds)
        self._free_at = self._longest = 0
        self._packets: deque[LinkMessage] = deque()
        self._others: deque[LinkMessage] = deque()

    def put(self, messages: list[LinkMessage], now: int) -> None:
        if self._free_at <= now and (self._packets or self._others):
            self.advance(now)
        for message in messages:
            (self._packets if message.HasField("packet") else self._others).append(message)
        if self._free_at <= now:
            self._free_at = now
            self.advance(now)

    def advance(self, now: int) -> None:
        while self._free_at <= now and (queue := self._others or self._packets):
            message, duration = queue.popleft(), 0
            if self._per_byte:
                self._counts.sent_bytes += (size := message.ByteSize())
                duration = round(size * self._per_byte)
            if self._per_swap:
                duration += len(message.swap.nodes) * self._per_swap
            if duration > self._longest:
                self._longest, counts = duration, self._counts
                counts.longest_seconds = max(counts.longest_seconds, duration / self._per_second)
            self._free_at += duration
            self._send([message], self._free_at)
