"""What the agents say of their links at each poll: the sums, and whether a link loses messages."""

import math
from collections import Counter

from gread.controller.logic.status import Contention
from gread.emulation import Emulation
from gread.protocol.messages import KINDS, RIGHT, Side
from gread.v1.cluster_pb2 import Dropped, PollReply

_Way = tuple[int, Side]  # A link's direction: the slot that sends, and to which side.


class TrafficCounts:
    """Since the controller's start."""

    def __init__(self, nodes: int) -> None:
        self.link_messages = dict.fromkeys(KINDS, 0)
        self.contention = Contention()
        # By the left slot of each link. Bytes are counted only where links have a rate.
        self.bytes_rightward, self.bytes_leftward = [0] * (nodes - 1), [0] * (nodes - 1)
        self.dropped_rightward, self.dropped_leftward = [0] * (nodes - 1), [0] * (nodes - 1)

    def add(self, reply: PollReply) -> None:
        self.contention = self.contention.plus(reply.contention)
        for kind in KINDS:
            self.link_messages[kind] += reply.link_messages.get(kind, 0)
        for end in reply.link_ends[:]:
            sums = self.bytes_rightward if end.side == RIGHT else self.bytes_leftward
            if 0 <= (left_slot := min(end.slot, end.slot + end.side)) < len(sums):
                sums[left_slot] += end.sent_bytes

    def add_drop(self, report: Dropped) -> None:
        counts = self.dropped_rightward if report.side == RIGHT else self.dropped_leftward
        if 0 <= (left_slot := min(report.slot, report.slot + report.side)) < len(counts):
            counts[left_slot] += 1


class LinkWatch:
    """For one epoch. A link may take any time over its queue, as long as something comes out."""

    def __init__(self, emulation: Emulation) -> None:
        self._emulation = emulation
        self._sending_seconds = 0.0
        self._owed: dict[_Way, int] = {}  # Messages that have been sent and not received.
        self._silent_ticks: Counter[_Way] = Counter()

    @property
    def is_owed_nothing(self) -> bool:
        return not self._owed

    @property
    def crossing_seconds(self) -> int:
        """The longest that one message may take over a link."""
        return math.ceil(self._sending_seconds + self._emulation.delay_seconds(1))

    def add(self, reply: PollReply) -> None:
        self._sending_seconds = max(self._sending_seconds, reply.sending_seconds)
        for end in reply.link_ends[:]:
            slot, side = end.slot, end.side
            self._owe((slot, side), end.sent)
            if received := end.received:
                self._owe((slot + side, -side), -received)
                self._silent_ticks.pop((slot + side, -side), None)

    def tick(self) -> tuple[int, int]:
        """For how many ticks a link has owed messages and brought none, and its left slot."""
        ticks = self._silent_ticks
        self._silent_ticks = Counter(
            {way: ticks[way] + 1 for way, n in self._owed.items() if n > 0}
        )
        for (slot, side), longest in self._silent_ticks.most_common(1):
            return longest, min(slot, slot + side)
        return 0, 0

    def _owe(self, way: _Way, more: int) -> None:
        if owed := self._owed.pop(way, 0) + more:
            self._owed[way] = owed
