"""A request from its arrival to its commit."""

from msgspec import Struct

from gread import limits
from gread.binding.bound import name_request
from gread.controller.logic.committed import StoredNode
from gread.errors import GreadError, InputError
from gread.model.outcome import Outcome
from gread.v1.cluster_pb2 import Delivered, Settled

_SHA256_BYTES = 32


class TransferPart(Struct, gc=False):
    """A payload's place in a transfer, as controller.proto describes it."""

    transfer: str
    offset: int
    sha256: bytes


class Submission(Struct, gc=False):
    """A request as a client sends it."""

    source: str
    destination: str
    payload: bytes = b""
    id: str = ""
    due_seconds: float | None = None  # On the controller's clock. None is when there is room.
    is_sample: bool = False  # It tells the policy of a packet, and so it carries no bytes.
    part: TransferPart | None = None
    as_packet: bool = False  # The rest are only for a packet, as controller.proto describes them.
    filler_bytes: int | None = None
    row_bytes: int | None = None
    continues_row: bool = False

    def check_limits(self) -> None:
        for what, size, most in (
            ("the source's name", len(self.source), limits.NAME_CHARACTERS),
            ("the destination's name", len(self.destination), limits.NAME_CHARACTERS),
            ("the id", len(self.id), limits.ID_CHARACTERS),
            ("the payload", len(self.payload) or self.filler_bytes or 0, limits.PAYLOAD_BYTES),
        ):
            if size > most:
                raise InputError(f"{what} has a length of {size:,}; keep it to {most:,}")
        if self.part and self.as_packet:
            raise InputError("packets may overtake each other; send a transfer's parts as requests")
        if (part := self.part) and not (
            0 < len(part.transfer) <= limits.ID_CHARACTERS and len(part.sha256) == _SHA256_BYTES
        ):
            raise InputError(
                f"give a part a transfer's id of 1 to {limits.ID_CHARACTERS} characters, "
                f"and a SHA-256 of {_SHA256_BYTES} bytes"
            )


class Forecast(Struct, gc=False):
    """What the model makes of a request."""

    outcome: Outcome
    source_slot: int
    destination_slot: int
    changes: dict[int, StoredNode]  # By slot.
    has_notices: bool = False


class Attempt(Struct, gc=False):
    """How far the agents have got with a request, in this epoch."""

    ticket: "Ticket"
    entered_seconds: float
    # Only in autonomous mode: its logical time of entry, and how many entered before it.
    entry_time: int = 0
    place: int = 0
    delivered: Delivered | None = None
    changes: int = 0  # How many agents will settle, once it is delivered.
    latency_seconds: float = 0
    delivered_seconds: float = 0
    settled: list[Settled] = []


class Sender:
    """A caller whose requests follow one another: a batch, a stream of them, or a whole run."""

    def __init__(self, *, ends_at_refusal: bool = False) -> None:
        """In ordered mode every sender ends at its first refusal."""
        self.ends_at_refusal = ends_at_refusal
        self.ended_by: GreadError | None = None  # The answer to all that it has not got in yet.


class Ticket(Struct, eq=False, gc=False):
    """In the end it has an outcome or an error."""

    submission: Submission
    sender: Sender
    arrived_seconds: float = 0
    number: int = 0  # Its place among the arrivals.
    payload: bytes = b""  # What it carries on the line: its own, or the filler.
    is_taken: bool = False  # It is in the window or has been, and that number is its own.
    is_recalled: bool = False  # It was taken once, and so it precedes any refusal of its sender.
    outcome: Outcome | None = None  # Once it is committed.
    error: GreadError | None = None

    @property
    def name(self) -> str:
        return name_request(self.number, self.submission.source, self.submission.destination)

    @property
    def is_answered(self) -> bool:
        return self.outcome is not None or self.error is not None
