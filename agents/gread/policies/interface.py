"""What a policy is told, and what it may answer."""

from abc import ABC, abstractmethod
from enum import IntEnum
from random import Random
from typing import Any, Generic, TypeVar, cast

from msgspec import UNSET, Struct, UnsetType

from gread.policies.moves import Move

State = TypeVar("State")


class Endpoint(Struct, Generic[State], frozen=True, gc=False):
    """The source or the destination of a request."""

    name: str
    slot: int
    state: State


class Meeting(Struct, Generic[State], gc=False):
    """All that is known where a request meets its destination."""

    source: Endpoint[State]
    destination: Endpoint[State]
    nodes: int
    swap_cost: float
    _seed: int
    _seq: int
    _random: Random | None = None

    @property
    def hops(self) -> int:
        return abs(self.destination.slot - self.source.slot)

    @property
    def random(self) -> Random:
        """This request's own random source, the same on every engine."""
        if self._random is None:  # Seeding costs more than most decisions.
            self._random = Random(self._seed << 64 | self._seq)
        return self._random


class Notice(Struct, frozen=True, array_like=True):
    """A message for the node that is on `slot` before the moves.

    The message is plain data, and a tuple in it arrives as a list.
    """

    slot: int
    message: Any


class Lesson(IntEnum):
    """What a request taught a policy that learns edges."""

    NOTHING = 0
    EDGE = 1
    MISFIT = 2  # It would give a node a third neighbour, or close a cycle.


class Decision(Struct, Generic[State], frozen=True, kw_only=True):
    """A policy's answer, applied in this order: new states, notices, then each move in turn.

    A state that is left out stays as it is, so `Decision()` changes nothing.
    """

    source_state: State | UnsetType = UNSET
    destination_state: State | UnsetType = UNSET
    notices: tuple[Notice, ...] = ()
    moves: tuple[Move, ...] = ()
    lesson: Lesson = Lesson.NOTHING

    def changed_slots(self, source_slot: int, destination_slot: int) -> set[int]:
        """The slots whose node gets a new state or a notice, or takes part in a move."""
        slots = {notice.slot for notice in self.notices}
        if self.source_state is not UNSET:
            slots.add(source_slot)
        if self.destination_state is not UNSET:
            slots.add(destination_slot)
        for move in self.moves:
            slots.update(move.slots)
        return slots


STAY: Decision[Any] = Decision()
MISFIT: Decision[Any] = Decision(lesson=Lesson.MISFIT)


class Policy(ABC, Generic[State]):
    """A rule for adjusting the line. Subclass `Policy[YourState]`.

    Copies of it run in many processes, so it keeps nothing on `self` but its options, which
    are the keyword arguments of `__init__`. A state is a value: return a new one.
    """

    def first_state(self, name: str, slot: int, nodes: int) -> State:
        """The state in which a node starts."""
        return cast(State, None)

    @abstractmethod
    def decide(self, meeting: Meeting[State]) -> Decision[State]:
        """Answer one request between two different nodes, after it is delivered."""

    def on_notice(self, state: State, message: Any) -> State:
        """The state of a node after a notice."""
        raise NotImplementedError("a policy that sends notices must define on_notice")

    def neighbours(self, state: State) -> tuple[str, ...]:
        """The names of a node's learned neighbours, which it reaches without a search."""
        return ()
