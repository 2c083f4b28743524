"""What happened on the line while the explained requests were on it."""

from collections.abc import Container
from dataclasses import dataclass, field
from statistics import fmean

from msgspec import Struct

from gread.emulation import Emulation


class Message(Struct, gc=False):
    """One message on one link."""

    request: int
    kind: str
    from_slot: int
    to_slot: int
    time: float
    arrival_time: float
    nodes: tuple[str, ...] = ()  # Those that a wave carries.
    reach: int = 0  # Of a probe.
    found: int = 0  # The side that an echo tells, if any.

    @property
    def side(self) -> int:
        return self.to_slot - self.from_slot

    @property
    def count(self) -> int:
        """As link messages are counted: a wave once for each node."""
        return len(self.nodes) or 1


class Hold(Struct, gc=False):
    """A request holds a slot."""

    request: int
    slot: int
    time: float
    end_time: float


class Wait(Struct, gc=False):
    """A request stands in the queue of a slot that another holds."""

    request: int
    slot: int
    holder: int
    time: float
    end_time: float


class Landing(Struct, gc=False):
    """A slot has another node. In mid-swap it has none, and the name is empty."""

    slot: int
    name: str
    time: float


@dataclass
class Timeline:
    order: list[str] = field(default_factory=list)  # At time 0.
    entry_times: dict[int, float] = field(default_factory=dict)  # By request.
    messages: list[Message] = field(default_factory=list)  # In order of sending.
    holds: list[Hold] = field(default_factory=list)
    waits: list[Wait] = field(default_factory=list)
    landings: list[Landing] = field(default_factory=list)
    shared_searches: dict[int, int] = field(default_factory=dict)  # To the request that began it.

    def order_at(self, time: float) -> list[str]:
        order = self.order[:]
        for landing in self.landings:
            if landing.time <= time:
                order[landing.slot] = landing.name
        return order

    def end_of(self, requests: Container[int]) -> float:
        """When the last of these requests is over."""
        times = [message.arrival_time for message in self.messages if message.request in requests]
        times += [wait.end_time for wait in self.waits if wait.request in requests]
        return max(times + [time for n, time in self.entry_times.items() if n in requests])

    def waits_around(self, requests: Container[int]) -> list[Wait]:
        """The waits of these requests, and for them."""
        return [wait for wait in self.waits if wait.request in requests or wait.holder in requests]

    def to_link_delays(self, start_seconds: float, links: Emulation) -> None:
        """Turn all times from seconds into link delays: the mean time over a link is 1."""
        unit_seconds = fmean([m.arrival_time - m.time for m in self.messages] or [1])
        if links.swap_time_seconds:  # The waves would stretch the mean.
            unit_seconds = links.link_delay_seconds

        def converted(seconds: float) -> float:
            return round((seconds - start_seconds) / unit_seconds, 1)

        self.entry_times = {number: converted(t) for number, t in self.entry_times.items()}
        for message in self.messages:
            message.time, message.arrival_time = map(
                converted, (message.time, message.arrival_time)
            )
        spans: list[Hold | Wait] = [*self.holds, *self.waits]
        for span in spans:
            span.time, span.end_time = converted(span.time), converted(span.end_time)
        for landing in self.landings:
            landing.time = converted(landing.time)
