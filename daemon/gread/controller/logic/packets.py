"""Packets, from when they are due until an agent reports them. Nothing of them is stored."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from itertools import filterfalse

from gread import limits
from gread.controller.logic.membership import Process
from gread.controller.logic.refill import Refill
from gread.errors import MismatchError
from gread.v1.cluster_pb2 import Arrived, Dropped
from gread.values.packet import Packet


class Packets:
    def __init__(self) -> None:
        self.waiting: deque[Packet] = deque()  # For their time, or for room.
        self.under_way: dict[int, Packet] = {}  # By number.
        self.delivered: list[Packet] = []  # For the caller to take.
        self.dropped: list[Packet] = []  # Likewise, those that found a link's queue full.
        self.total = self.total_bytes = 0  # Of all that have been delivered.
        self._last_number = 0
        self._bytes_under_way = 0
        self._must_go_again = False
        # Only unpaced ones wait for it, and smaller refills cost a fifth of their speed.
        self._refill = Refill(limits.IN_FLIGHT_REQUESTS // 2, fills_up=False)

    @property
    def unfinished(self) -> int:
        return len(self.waiting) + len(self.under_way)

    def admit(
        self, slots: Mapping[str, int], processes: Sequence[Process], now: float
    ) -> list[Packet]:
        """Hand in those that are due, where their sources were last reported. Returns the new."""
        waiting, under_way, entered = self.waiting, self.under_way, []
        if self._must_go_again:
            self._must_go_again = False
            for number, packet in under_way.items():
                packet.queue_bytes = 0  # They go all at once, and a fault must not cost any.
                _enter(number, packet, slots[packet.source], processes)
        filled = len(under_way)
        most_unpaced = filled + self._refill.room_to_use(filled, limits.IN_FLIGHT_REQUESTS - filled)
        while waiting and self._bytes_under_way < limits.PACKET_BYTES_UNDER_WAY:
            packet = waiting[0]
            if packet.due_seconds is None:
                if len(under_way) >= most_unpaced:
                    break
                packet.due_seconds = now
            elif packet.due_seconds > now or len(under_way) >= limits.PACKETS_UNDER_WAY:
                break
            self._last_number = number = self._last_number + 1
            under_way[number] = waiting.popleft()
            self._bytes_under_way += len(packet.payload)
            _enter(number, packet, slots[packet.source], processes)
            entered.append(packet)
        return entered

    def start_over(self) -> None:
        """What was on the line is gone, and reports of it no longer count."""
        self._must_go_again = True

    def keep_waiting(self, stays: Callable[[Packet], bool]) -> list[Packet]:
        """Returns the others."""
        dropped = list(filterfalse(stays, self.waiting))
        self.waiting = deque(filter(stays, self.waiting))
        return dropped

    def keep_only(self, stays: Callable[[Packet], bool]) -> list[Packet]:
        """Of those under way too, so the epoch must end. Returns the others."""
        dropped = [*filterfalse(stays, self.under_way.values())]
        self.under_way = {n: each for n, each in self.under_way.items() if stays(each)}
        self._bytes_under_way = sum(len(packet.payload) for packet in self.under_way.values())
        return dropped + self.keep_waiting(stays)

    def on_arrived(self, report: Arrived, now: float) -> Packet:
        packet = self.under_way.pop(report.number, None)
        if packet is None or report.payload != packet.payload:
            wrong = "which is not on the line" if packet is None else "with another payload"
            raise MismatchError(
                f"an agent delivered packet {report.number}, {wrong}; "
                "please report this with the command and its seed"
            )
        assert packet.due_seconds is not None
        packet.hops, packet.response_seconds = report.hops, now - packet.due_seconds
        self._bytes_under_way -= (size := len(packet.payload))
        self.total += 1
        self.total_bytes += size
        self.delivered.append(packet)
        return packet

    def on_dropped(self, report: Dropped) -> None:
        packet = self.under_way.pop(report.number, None)
        if packet is None or not packet.queue_bytes:
            wrong = "is not on the line" if packet is None else "is no host's"
            raise MismatchError(
                f"an agent dropped packet {report.number}, which {wrong}; "
                "please report this with the command and its seed"
            )
        self._bytes_under_way -= len(packet.payload)
        self.dropped.append(packet)


def _enter(number: int, packet: Packet, slot: int, processes: Sequence[Process]) -> None:
    enter = processes[slot].new_command(packet.due_seconds).packet
    enter.number, enter.source_slot = number, slot
    enter.source, enter.destination = packet.source, packet.destination
    if packet.payload:
        enter.payload = packet.payload
    if packet.queue_bytes:
        enter.queue_bytes, enter.entry_slot = packet.queue_bytes, slot
