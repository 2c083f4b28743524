"""What a running line tells those who watch it."""

from dataclasses import dataclass, field

from msgspec import Struct

from gread.model.outcome import Outcome
from gread.policies import Move
from gread.values.layout import Layout


@dataclass(frozen=True)
class Event:
    """A layout to start from, or the outcomes or the moves that follow the last event."""

    layout: Layout | None = None
    outcomes: list[Outcome] = field(default_factory=list)
    missed: int = 0  # Outcomes that this reader was too slow for. Comes with a new layout.
    moves: list[Move] = field(default_factory=list)  # The swaps of a steered line.
    seen_rows: list[Outcome] = field(default_factory=list)  # As in `Steering`, if asked for.


class Steering(Struct):
    """What has happened on a steered line in one step, in this order."""

    moves: list[Move] = []  # The swaps that have been committed.
    # The packets' rows that the policy has seen: with the goal's swaps, and without moves.
    seen: list[Outcome] = []

    def in_order(self) -> list[Outcome | Move]:
        return [*self.moves, *self.seen]


@dataclass(frozen=True)
class Delivery:
    """A payload that has reached its destination."""

    seq: int
    source: str
    destination: str
    payload: bytes
    missed: int = 0  # The payloads for this node that were dropped just before it.
    as_packet: bool = False  # If so, `seq` is that of the last request before it.
