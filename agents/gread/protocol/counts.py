"""What agents count, and how a process tells that to the controller."""

from dataclasses import dataclass, field
from typing import Any

from gread.protocol.messages import KINDS, LEFT, RIGHT, Side
from gread.v1.cluster_pb2 import Poll, PollReply
from gread.v1.controller_pb2 import Contention

_CONTENTION = tuple(Contention.DESCRIPTOR.fields_by_name)


@dataclass(slots=True)
class LinkEndCounts:
    """Messages, since the last poll."""

    sent: int = 0
    received: int = 0
    sent_bytes: int = 0  # The link's transmitter counts these two, if it has one.
    longest_seconds: float = 0  # For which one has taken the link, in this epoch.


@dataclass(slots=True)
class Counts:
    """Over an agent's whole life."""

    sent: dict[str, int] = field(default_factory=lambda: dict.fromkeys(KINDS, 0))
    hops: int = 0
    swaps: int = 0
    claims: int = 0
    retries: int = 0
    waits: int = 0
    waiting_seconds: float = 0
    link_ends: dict[Side, LinkEndCounts] = field(
        default_factory=lambda: {LEFT: LinkEndCounts(), RIGHT: LinkEndCounts()}
    )

    def take_back(self, side: Side, packets: int) -> None:
        """They never got onto the link, which would else seem to have lost them."""
        self.sent["packet"] -= packets
        self.link_ends[side].sent -= packets


class Counters:
    """The counts of a process's agents."""

    def __init__(self, slots: range) -> None:
        self.by_slot = {slot: Counts() for slot in slots}
        self._told: dict[str, Any] = dict.fromkeys(KINDS + _CONTENTION, 0)

    def end_epoch(self) -> None:
        """What was on the links then will never come."""
        for counts in self.by_slot.values():
            for end in counts.link_ends.values():
                end.sent = end.received = end.longest_seconds = 0

    def reply_to(self, poll: Poll, epoch: int) -> PollReply:
        """What has been counted since the last reply."""
        every = self.by_slot.values()
        sums = {kind: sum([counts.sent[kind] for counts in every]) for kind in KINDS}
        sums |= {name: sum([getattr(counts, name) for counts in every]) for name in _CONTENTION}
        new = {name: total - self._told[name] for name, total in sums.items()}
        self._told = sums
        reply = PollReply(
            epoch=epoch,
            number=poll.number,
            link_messages={kind: new[kind] for kind in KINDS},
            contention=Contention(**{name: new[name] for name in _CONTENTION}),
        )
        for slot, counts in self.by_slot.items():
            for side, end in counts.link_ends.items():
                if end.sent or end.received or end.sent_bytes:
                    told = reply.link_ends.add(slot=slot, side=side, sent=end.sent)
                    told.received, told.sent_bytes = end.received, end.sent_bytes
                    end.sent = end.received = end.sent_bytes = 0
                if end.longest_seconds:
                    reply.sending_seconds = max(reply.sending_seconds, end.longest_seconds)
        return reply
