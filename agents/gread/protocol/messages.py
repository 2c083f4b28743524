"""What crosses a link."""

from typing import Annotated, ClassVar

from msgspec import Meta, Struct

from gread import limits
from gread.policies import Move, Notice

# A side is also the step to the neighbour's slot, and its negative is the other side.
LEFT, UNKNOWN, RIGHT = -1, 0, 1
Side = Annotated[int, Meta(ge=LEFT, le=RIGHT)]
# Bounded, so that no sum that an agent makes of one is too large to send.
Distance = Annotated[int, Meta(ge=0, le=2 * limits.CLUSTER_NODES)]


class ProtocolError(Exception):
    """A message that no correct peer sends. It ends the epoch."""


class Wire(Struct, array_like=True, gc=False):
    """A value that is sent as a bare array of its fields."""


class Node(Wire):
    """A node with all that it takes along in a swap."""

    name: str
    state: bytes
    ballast: bytes = b""
    # Where its learned neighbours lie. That changes only when it swaps with one of them.
    sides: dict[str, Side] = {}


class Hello(Wire, tag=0):
    """The first message on a link, with the name of the sender's node."""

    kind: ClassVar[str] = "hello"
    name: str


class Probe(Wire, tag=1):
    """Looks for `destination` on the next `reach` slots."""

    kind: ClassVar[str] = "probe"
    source: str
    destination: str
    reach: Distance
    distance: Distance = 1  # From the source to the agent that receives it.
    met: list[str] = []  # The last nodes that it passed, as hints for the agents on its way.


class Echo(Wire, tag=2):
    """A probe on its way back, with the side on which the destination lies if it found out."""

    kind: ClassVar[str] = "echo"
    destination: str
    side: Side
    distance: Distance  # From the agent that receives it to the source.
    met: list[str] = []


class Request(Wire, tag=3):
    """The request itself. The source's state in it is the first half of the size exchange."""

    kind: ClassVar[str] = "request"
    seq: int
    source: str
    destination: str
    source_state: bytes
    payload: bytes
    hops: Distance = 0


class HintedRequest(Request, tag=4):
    """A request whose side came from the hints."""

    kind: ClassVar[str] = "hint"


class Update(Wire):
    """An endpoint's new state, and where the other endpoint is."""

    slot: int
    state: bytes
    partner: str
    partner_side: Side


class Plan(Wire, tag=5):
    """A decision on its way from the destination to the slots from `low` to `high`."""

    kind: ClassVar[str] = "plan"
    seq: int
    low: int
    high: int
    updates: tuple[Update, ...]
    notices: tuple[Notice, ...]
    moves: tuple[Move, ...]

    def changed_slots(self, among: range) -> set[int]:
        """Those of the slots whose agents have a part in it."""
        told = [update.slot for update in self.updates] + [notice.slot for notice in self.notices]
        slots = {slot for slot in told if slot in among}
        for moved in (move.slots for move in self.moves):
            slots.update(range(max(moved.start, among.start), min(moved.stop, among.stop)))
        return slots


class Swap(Wire, tag=6):
    """Half of a swap. The other half crosses the same link the other way."""

    kind: ClassVar[str] = "swap"
    seq: int
    node: Node


Message = Hello | Probe | Echo | Request | HintedRequest | Plan | Swap
KINDS = tuple(m.kind for m in (Hello, Probe, Echo, Request, HintedRequest, Plan, Swap))
