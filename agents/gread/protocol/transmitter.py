"""A link's rate and swap time. The simulator and the real sockets both take times from this."""

from collections import deque
from collections.abc import Callable

from gread.emulation import Emulation
from gread.protocol.counts import LinkEndCounts
from gread.v1.link_pb2 import LinkMessage

# Called as messages begin to leave, with the time at which their last byte will have left.
Send = Callable[[list[LinkMessage], int], None]


class _SizedFrame(list[LinkMessage]):
    """Of one message. Sizing that takes long, and a packet that passes through keeps its size."""

    __slots__ = ("size",)
    size: int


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
        self.has_waiting = False

    def put(self, messages: list[LinkMessage], now: int) -> None:
        if self.has_waiting:
            self.advance(now)
        if self._free_at <= now:
            self._free_at = now
            if len(messages) == 1:  # Most find the link idle, and need not be sorted.
                self._begin(messages)
                return
        for message in messages:
            (self._packets if message.HasField("packet") else self._others).append(message)
        self.advance(now)

    def advance(self, now: int) -> None:
        while (queue := self._others or self._packets) and self._free_at <= now:
            self._begin([queue.popleft()])
        self.has_waiting = bool(queue)

    def _begin(self, frame: list[LinkMessage]) -> None:
        """Send a frame of one message."""
        duration = 0
        if self._per_byte:
            if type(frame) is not _SizedFrame:
                frame = _SizedFrame(frame)
                frame.size = frame[0].ByteSize()
            self._counts.sent_bytes += frame.size
            duration = round(frame.size * self._per_byte)
        if self._per_swap:
            duration += len(frame[0].swap.nodes) * self._per_swap
        if duration > self._longest:
            self._longest, counts = duration, self._counts
            counts.longest_seconds = max(counts.longest_seconds, duration / self._per_second)
        self._free_at += duration
        self._send(frame, self._free_at)
