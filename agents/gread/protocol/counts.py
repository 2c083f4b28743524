"""What agents count, and how a process tells that to the controller."""

from dataclasses import dataclass, field
from typing import Any

from gread.protocol.messages import KINDS
from gread.v1.cluster_pb2 import Poll, PollReply
from gread.v1.controller_pb2 import Contention

_CONTENTION = tuple(Contention.DESCRIPTOR.fields_by_name)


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


class Counters:
    """The counts of a process's agents."""

    def __init__(self, slots: range) -> None:
        self.by_slot = {slot: Counts() for slot in slots}
        self._told: dict[str, Any] = dict.fromkeys(KINDS + _CONTENTION, 0)

    def reply_to(self, poll: Poll) -> PollReply:
        """What has been counted since the last reply."""
        every = self.by_slot.values()
        sums = {kind: sum([counts.sent[kind] for counts in every]) for kind in KINDS}
        sums |= {name: sum([getattr(counts, name) for counts in every]) for name in _CONTENTION}
        new = {name: total - self._told[name] for name, total in sums.items()}
        self._told = sums
        return PollReply(
            number=poll.number,
            link_messages={kind: new[kind] for kind in KINDS},
            contention=Contention(**{name: new[name] for name in _CONTENTION}),
        )
