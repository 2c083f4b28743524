"""A request from its arrival to its commit."""

from msgspec import Struct

from gread import limits
from gread.errors import InputError
from gread.model.outcome import Outcome
from gread.protocol.control import StoredNode


class Submission(Struct, gc=False):
    """A request as a client sends it."""

    source: str
    destination: str
    payload: bytes = b""
    id: str = ""

    def check_limits(self) -> None:
        for what, size, most in (
            ("the source's name", len(self.source), limits.NAME_CHARACTERS),
            ("the destination's name", len(self.destination), limits.NAME_CHARACTERS),
            ("the id", len(self.id), limits.ID_CHARACTERS),
            ("the payload", len(self.payload), limits.PAYLOAD_BYTES),
        ):
            if size > most:
                raise InputError(f"{what} has a length of {size:,}; keep it to {most:,}")


class Ticket(Struct, eq=False, gc=False):
    """What the model expects of a request, and how far the agents have got with it."""

    submission: Submission
    outcome: Outcome
    source_slot: int
    destination_slot: int
    changes: dict[int, StoredNode]  # By slot.
    arrived_seconds: float

    blocked_slots: int = 0
    entered_seconds: float = 0
    delivered: bool = False
    settled: set[int] | None = None
    swaps: int = 0
    finished: bool = False
    answered: bool = False
