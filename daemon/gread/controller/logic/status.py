"""All that the controller's logic shows of itself."""

from enum import Enum, auto

from msgspec import Struct

from gread.model.outcome import Totals
from gread.v1 import controller_pb2


class Phase(Enum):
    """Any fault leads back to one of the first two."""

    GATHERING = auto()  # A slot has no agent, and there is no epoch.
    LINKING = auto()  # An epoch has begun, and some of its links are not up yet.
    SERVING = auto()


class Contention(Struct, frozen=True):
    """What autonomous agents have spent on settling conflicts."""

    claims: int = 0  # Requests that had to claim slots.
    retries: int = 0  # Times that a claim turned back for a slot that it had passed.
    waits: int = 0  # Times that a request queued for a slot that another held.
    waiting_seconds: float = 0

    def plus(self, more: controller_pb2.Contention) -> "Contention":
        names = self.__struct_fields__
        return Contention(*(getattr(self, name) + getattr(more, name) for name in names))


class ProcessStatus(Struct, frozen=True):
    """A registered process of agents."""

    slots: range
    address: str
    metrics_address: str


class Status(Struct, frozen=True, kw_only=True):
    """The controller at one moment. It is cheap to make; the order is in the layout."""

    phase: Phase
    trouble: str  # Why the line is not serving, or nothing if it is.
    nodes: int
    processes: tuple[ProcessStatus, ...]  # From the left.
    line_id: str
    totals: Totals  # Of this line.
    earlier_totals: Totals  # Of the lines before it, which resets have ended.
    uncommitted: int
    waiting: int  # Requests and packets, for their time or for room.
    unfinished: int  # Those two, and the packets under way.
    policy_failure: str  # The latest of which no client was told.
    # The rest count from the controller's start.
    link_messages: dict[str, int]  # By kind.
    contention: Contention
    packets: int  # Delivered.
    packet_bytes: int
    faults: int
    last_fault: str  # Its cause.
    recoveries: int
    recovery_seconds_total: float
    outage_seconds_total: float
    last_recovery_seconds: float

    @property
    def serving(self) -> bool:
        return self.phase is Phase.SERVING

    @property
    def agents(self) -> int:
        return sum(len(process.slots) for process in self.processes)
