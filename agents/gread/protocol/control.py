"""What passes between the controller and a process of agents."""

from hashlib import shake_128
from typing import Any

from gread.emulation import Emulation
from gread.protocol.messages import Side, Wire

# Raise it with any change to these messages or to those of a link.
PROTOCOL_VERSION = 1
NO_EPOCH = 0


class StoredNode(Wire):
    """A node as the controller commits it."""

    name: str
    state: bytes


def ballast_of(name: str, node_bytes: int) -> bytes:
    """A node's ballast follows from its name, so that it can be checked without being stored."""
    return shake_128(name.encode()).digest(node_bytes)


class Register(Wire, tag=10):
    """A process offers to serve the slots from `first` to `last`."""

    version: int
    first: int
    last: int
    policy: str
    fingerprint: str
    address: str = ""  # Where the first slot accepts its link.
    metrics_address: str = ""


class Linked(Wire, tag=11):
    """An agent has heard from its neighbour on one side, in this epoch."""

    slot: int
    side: Side


class LinkLost(Wire, tag=12):
    """The link between `left_slot` and the next slot has failed."""

    left_slot: int


class Delivered(Wire, tag=13):
    """A request has reached its destination, and `changes` agents will report `Settled`."""

    seq: int
    slot: int
    hops: int
    changes: int
    payload: bytes


class Settled(Wire, tag=14):
    """An agent has done its part of a plan."""

    seq: int
    slot: int
    node: StoredNode
    swaps: int  # Over its right link, so that each swap is counted once.
    ballast_checksum: int


class Failed(Wire, tag=15):
    """The policy failed in an agent."""

    reason: str


class Pulse(Wire, tag=16):
    """The answer to a `Poll`, with the link messages sent since the last one, by kind."""

    poll: int
    link_messages: dict[str, int]


class Start(Wire, tag=20):
    """Begin an epoch with these nodes, first slot first."""

    epoch: int
    line_nodes: int
    nodes: list[StoredNode]
    right_address: str  # Of the next process.
    options: dict[str, Any]
    seed: int
    swap_cost: float
    emulation: Emulation


class Enter(Wire, tag=21):
    """A request, addressed to the agent of its source."""

    slot: int
    seq: int
    source: str
    destination: str
    payload: bytes


class Poll(Wire, tag=22):
    """Asks for a `Pulse`."""

    number: int


Report = Register | Linked | LinkLost | Delivered | Settled | Failed | Pulse
Command = Start | Enter | Poll
