"""What the policies that learn a line share: sublists, and the bookkeeping of a merge."""

from abc import abstractmethod
from typing import NamedTuple

from msgspec import Struct

from gread.policies.interface import (
    MISFIT,
    STAY,
    Decision,
    Endpoint,
    Lesson,
    Meeting,
    Notice,
    Policy,
)
from gread.policies.moves import Move


class SublistState(Struct, frozen=True, array_like=True, gc=False):
    """What a node knows of its sublist."""

    neighbours: tuple[str, ...] = ()
    # The offset of the other end, which gives the size. Only an end knows it; inside it is 0.
    other_end: int = 0


class Sublist(NamedTuple):
    """The slots of a sublist's two ends, as seen from the end that a request names."""

    end: int
    other_end: int

    @classmethod
    def of(cls, endpoint: Endpoint[SublistState]) -> "Sublist":
        return cls(endpoint.slot, endpoint.slot + endpoint.state.other_end)

    @property
    def start(self) -> int:
        return min(self.end, self.other_end)

    @property
    def size(self) -> int:
        return abs(self.other_end - self.end) + 1


class MergingPolicy(Policy[SublistState]):
    """Learns each edge that joins two sublists' ends. A subclass says how they come together."""

    @abstractmethod
    def merge(
        self, source: Sublist, destination: Sublist, meeting: Meeting[SublistState]
    ) -> tuple[Move, ...]:
        """The moves that make one block of the two, with the endpoints adjacent."""

    def first_state(self, name: str, slot: int, nodes: int) -> SublistState:
        return SublistState()

    def neighbours(self, state: SublistState) -> tuple[str, ...]:
        return state.neighbours

    def on_notice(self, state: SublistState, message: int) -> SublistState:
        return SublistState(state.neighbours, other_end=message)

    def decide(self, meeting: Meeting[SublistState]) -> Decision[SublistState]:
        source, destination = meeting.source, meeting.destination
        if destination.name in source.state.neighbours:
            return STAY
        if len(source.state.neighbours) == 2 or len(destination.state.neighbours) == 2:
            return MISFIT
        if source.slot + source.state.other_end == destination.slot:
            return MISFIT

        ours, theirs = Sublist.of(source), Sublist.of(destination)
        moves = tuple([move for move in self.merge(ours, theirs, meeting) if move.swaps])
        span = _landing(theirs.other_end, moves) - _landing(ours.other_end, moves)
        return Decision(
            source_state=SublistState((*source.state.neighbours, destination.name)),
            destination_state=SublistState((*destination.state.neighbours, source.name)),
            notices=(Notice(ours.other_end, span), Notice(theirs.other_end, -span)),
            moves=moves,
            lesson=Lesson.EDGE,
        )


def _landing(slot: int, moves: tuple[Move, ...]) -> int:
    for move in moves:
        slot = move.landing(slot)
    return slot
