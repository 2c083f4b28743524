"""The simulated links: when a frame arrives, if it does."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from gread.emulation import Emulation
from gread.engines.sim.clock import Clock
from gread.protocol.counts import LinkEndCounts
from gread.protocol.messages import LEFT, NO_EPOCH, RIGHT, Side
from gread.protocol.transmitter import Transmitter
from gread.v1.link_pb2 import LinkMessage

# Told of each frame as it is sent: the sender's slot, the side, the messages, and when it arrives.
FrameWatcher = Callable[[int, Side, list[LinkMessage], float], None]
Deliver = Callable[[list[LinkMessage]], None]


@dataclass(frozen=True)
class End:
    """An agent, as its link sees it."""

    counts: LinkEndCounts
    deliver: Deliver


class SimLinks:
    def __init__(
        self, nodes: int, emulation: Emulation, clock: Clock, random: Random, wire_seconds: float
    ) -> None:
        """A frame takes a random time of up to `wire_seconds` on top of what is emulated."""
        self.on_frame: FrameWatcher | None = None
        self.emulation, self.clock = emulation, clock
        self.down_until = [0.0] * (nodes - 1)  # By left slot, as are the next two.
        self.epochs = [NO_EPOCH] * (nodes - 1)  # The latest in which the link came up.
        self._broken: set[int] = set()
        self.ways: dict[Side, dict[int, Way]] = {LEFT: {}, RIGHT: {}}  # By the slot that sends.
        self._uniform, self._wire = random.random, wire_seconds * clock.per_second
        self.even_delay: int | None = None  # In instants, if it is the same for every frame.
        if not (wire_seconds or emulation.link_jitter_seconds):
            self.even_delay = round(emulation.link_delay_seconds * clock.per_second)
        self._has_delay = emulation.delay_seconds(1) > 0

    @property
    def are_whole(self) -> bool:
        return not self._broken

    def connect(self, left_slot: int, epoch: int, left: End, right: End) -> None:
        """A new connection. The old one's frames may still come, and after this one's."""
        self._broken.discard(left_slot)
        self.epochs[left_slot] = epoch
        self.ways[RIGHT][left_slot] = Way(self, left_slot, RIGHT, left.counts, right.deliver)
        self.ways[LEFT][left_slot + 1] = Way(self, left_slot + 1, LEFT, right.counts, left.deliver)

    def swallow(self, left_slot: int, seconds: float) -> None:
        """Break the connection, and let no other come up for so long."""
        self._broken.add(left_slot)
        self.down_until[left_slot] = self.clock.now + seconds
        if self.epochs[left_slot] != NO_EPOCH:
            self.ways[RIGHT][left_slot].is_broken = self.ways[LEFT][left_slot + 1].is_broken = True

    def random_delay(self) -> int:
        delay = int(self._wire * self._uniform()) if self._wire else 0
        if self._has_delay:
            delay += round(self.emulation.delay_seconds(self._uniform()) * self.clock.per_second)
        return delay


class Way:
    """One direction of a link, for one epoch. Frames arrive in order, however their delays vary."""

    def __init__(
        self, links: SimLinks, from_slot: int, side: Side, counts: LinkEndCounts, deliver: Deliver
    ) -> None:
        self.is_broken = False
        self._links, self._clock, self._deliver = links, links.clock, deliver
        self._from_slot, self._side = from_slot, side
        self._last_arrival = 0
        self._transmitter = None
        self.put = self._send  # Takes messages, and the present instant.
        if links.emulation.has_queues:
            per_second = links.clock.per_second
            self._transmitter = Transmitter(links.emulation, per_second, counts, self._send)
            self.put = self._transmitter.put

    def _send(self, messages: list[LinkMessage], now: int) -> None:
        links, delay = self._links, self._links.even_delay
        arrival = now + (links.random_delay() if delay is None else delay)
        if arrival < self._last_arrival:
            arrival = self._last_arrival
        self._last_arrival = arrival
        if links.on_frame:
            links.on_frame(self._from_slot, self._side, messages, arrival / self._clock.per_second)
        self._clock.at_instant(arrival, self._arrive, messages)

    def _arrive(self, messages: list[LinkMessage]) -> None:
        if (transmitter := self._transmitter) and transmitter.has_waiting:
            transmitter.advance(self._clock.instant)
        if not self.is_broken:
            self._deliver(messages)
