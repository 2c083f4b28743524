"""The simulated links: when a frame arrives, if it does."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from gread.emulation import Emulation
from gread.engines.sim.clock import Clock
from gread.protocol.messages import LEFT, NO_EPOCH, RIGHT, Side
from gread.v1.link_pb2 import LinkMessage
from gread.wire.transmitter import Sent, Transmitter

# Told of each frame as it is sent: the sender's slot, the side, the messages, and when it arrives.
FrameWatcher = Callable[[int, Side, list[LinkMessage], float], None]


@dataclass(slots=True)
class Way:
    """One direction of a link, for one epoch. Frames arrive in order, however their delays vary."""

    from_slot: int
    side: Side
    epoch: int = NO_EPOCH
    transmitter: Transmitter | None = None  # If links have queues.
    is_broken: bool = False
    last_arrival: int = 0


class SimLinks:
    def __init__(
        self,
        nodes: int,
        emulation: Emulation,
        clock: Clock,
        random: Random,
        wire_seconds: float,
        deliver: Callable[[Way, list[LinkMessage]], None],
    ) -> None:
        """A frame takes a random time of up to `wire_seconds` on top of what is emulated."""
        self.on_frame: FrameWatcher | None = None
        self.down_until = [0.0] * (nodes - 1)  # By left slot.
        self._emulation, self._clock, self._deliver = emulation, clock, deliver
        self._uniform, self._wire = random.random, wire_seconds * clock.per_second
        self._delay = round(emulation.link_delay_seconds * clock.per_second)
        self._broken: set[int] = set()  # By left slot.
        self._ways = {side: [Way(slot, side) for slot in range(nodes)] for side in (LEFT, RIGHT)}

    @property
    def are_whole(self) -> bool:
        return not self._broken

    def epoch_of(self, left_slot: int) -> int:
        """The latest in which the link came up."""
        return self._ways[RIGHT][left_slot].epoch

    def connect(self, left_slot: int, epoch: int) -> None:
        """A new connection. The old one's frames may still come, and after this one's."""
        self._broken.discard(left_slot)
        for slot, side in ((left_slot, RIGHT), (left_slot + 1, LEFT)):
            way = self._ways[side][slot] = Way(slot, side, epoch)
            if self._emulation.has_queues:
                way.transmitter = Transmitter(self._emulation, self._clock.per_second)

    def swallow(self, left_slot: int, seconds: float) -> None:
        """Break the connection, and let no other come up for so long."""
        self._ways[RIGHT][left_slot].is_broken = self._ways[LEFT][left_slot + 1].is_broken = True
        self._broken.add(left_slot)
        self.down_until[left_slot] = self._clock.now + seconds

    def put(self, slot: int, side: Side, messages: list[LinkMessage]) -> None:
        way, now = self._ways[side][slot], self._clock.instant
        if way.transmitter:
            self._send_each(way, way.transmitter.put(messages, now))
        else:
            self._send(way, messages, now, self._deliver)

    def _send_each(self, way: Way, sent: list[Sent]) -> None:
        for left_at, message in sent:
            self._send(way, [message], left_at, self._deliver_and_send_on)

    def _deliver_and_send_on(self, way: Way, messages: list[LinkMessage]) -> None:
        assert way.transmitter
        self._send_each(way, way.transmitter.advance(self._clock.instant))
        self._deliver(way, messages)

    def _send(
        self, way: Way, messages: list[LinkMessage], left_at: int, deliver: Callable[..., None]
    ) -> None:
        clock, arrival = self._clock, left_at + self._delay
        if self._emulation.link_jitter_seconds:
            delay_seconds = self._emulation.delay_seconds(self._uniform())
            arrival = left_at + round(delay_seconds * clock.per_second)
        if self._wire:
            arrival += int(self._wire * self._uniform())
        if arrival > way.last_arrival:
            way.last_arrival = arrival
        if self.on_frame:
            self.on_frame(way.from_slot, way.side, messages, way.last_arrival / clock.per_second)
        clock.at_instant(way.last_arrival, deliver, (way, messages))
