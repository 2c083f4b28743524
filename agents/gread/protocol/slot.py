"""What the parts of an agent share."""

from dataclasses import dataclass
from typing import Any

from gread.protocol.counts import Counts
from gread.protocol.hints import Hints
from gread.protocol.messages import LEFT, RIGHT, UNREADABLE, ProtocolError, Side
from gread.protocol.policy import EpochPolicy
from gread.protocol.reports import Reports
from gread.v1.link_pb2 import LinkMessage, Node, Packet, Request

_MOST_LOST_TURNS = 16


@dataclass(frozen=True, slots=True)
class Epoch:
    """What all agents are told at the start of an epoch."""

    id: int
    policy: EpochPolicy
    node_bytes: int = 0


class Slot:
    """One slot for one epoch: its node, what it knows of the others, and its outboxes."""

    def __init__(
        self, number: int, node: Node, epoch: Epoch, reports: Reports, counts: Counts
    ) -> None:
        self.number, self.epoch, self.policy = number, epoch, epoch.policy
        self.reports, self.counts = reports, counts
        self.hints = Hints()
        self.outbox: dict[Side, list[LinkMessage]] = {
            side: [] for side in (LEFT, RIGHT) if 0 <= number + side < self.policy.nodes
        }
        self.take_in(node)

    def take_in(self, node: Node) -> None:
        """Copy the node out of its message, which would keep a whole frame in memory."""
        self.name, self.state, self.padding = node.name, node.state, node.padding
        self.sides: dict[str, Side] = dict(sides) if (sides := node.sides) else {}

    def vacate(self, into: Node) -> None:
        """The node leaves. Until the next lands the name is empty, as no real one is."""
        into.name, into.state = self.name, self.state
        if self.padding:
            into.padding = self.padding
        for name, side in self.sides.items():
            into.sides[name] = side
        self.name, self.state, self.padding, self.sides = "", b"", b"", {}

    def send(self, side: Side, kind: str, message: LinkMessage, count: int = 1) -> None:
        try:
            self.outbox[side].append(message)
        except KeyError:
            raise ProtocolError(f"a {kind} ran off the line") from None
        self.counts.sent[kind] += count

    def take_frames(self) -> list[tuple[int, Side, list[LinkMessage]]]:
        """Empty the outboxes: our number, a side, and what goes there."""
        frames, outbox = [], self.outbox
        for side, waiting in outbox.items():
            if waiting:
                frames.append((self.number, side, waiting))
                outbox[side] = []
                self.counts.link_ends[side].sent += len(waiting)
        return frames

    def decode(self, state: bytes) -> Any:
        try:
            return self.policy.decode(state)
        except UNREADABLE as error:
            raise ProtocolError(f"a state cannot be read ({error})") from None

    def way_to(self, name: str, believed: Side, seeker: Request | Packet) -> Side:
        """The side of a node that is not here. One that has left us has left a hint too.

        If that is forgotten, the seeker goes on as it was going, and turns at the line's end.
        """
        side = self.hints.get(name) or believed or LEFT
        if side in self.outbox:
            return side
        seeker.lost_turns += 1
        if seeker.lost_turns > _MOST_LOST_TURNS:
            raise ProtocolError(f"node {name!r} is nowhere on the line")
        return -side
