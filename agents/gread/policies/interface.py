"""What a policy is told, and what it may answer."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from enum import IntEnum
from random import Random
from typing import Any, Generic, TypeVar, cast

from msgspec import UNSET, Struct, UnsetType

from gread.policies.moves import Move, Swap

State = TypeVar("State")


def request_random(seed: int, seq: int) -> Random:
    return Random(seed << 64 | seq)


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
            self._random = request_random(self._seed, self._seq)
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


class LineView(ABC):
    """The whole line, or other topology, as a central policy sees it."""

    nodes: int  # Idle ones too, so this is also the number of slots.
    swap_cost: float
    topology: str = "line"  # Or "ring", "grid:4x4" and so on.
    # Only a steered line has these two. They are None elsewhere, and where the demand has none.
    now: float | None = None  # When the row was due, in seconds after the first.
    bytes: int | None = None  # The row's.

    @property
    @abstractmethod
    def order(self) -> list[str]:
        """The nodes' names, slot 0 first. It is a copy: to change the line, return it."""

    @property
    @abstractmethod
    def random(self) -> Random:
        """This request's own random source."""

    @abstractmethod
    def slot(self, name: str) -> int:
        """Where a node is."""

    @abstractmethod
    def name_on(self, slot: int) -> str:
        """The node on a slot, without the cost of copying the whole order."""

    def distance(self, here: int, there: int) -> int:
        """The hops between two slots."""
        return abs(here - there)

    def neighbours(self, slot: int) -> list[int]:
        """The slots one link away, the lowest first."""
        return [other for other in (slot - 1, slot + 1) if 0 <= other < self.nodes]

    def route(self, here: int, there: int) -> list[int]:
        """The slots of the shortest path that a request takes, both ends included."""
        way = 1 if there > here else -1
        return list(range(here, there + way, way))


Adjustment = Iterable[str] | Iterable[Move | Swap] | Move | Swap | Decision[Any] | None


class CentralPolicy(ABC):
    """A rule that sees the whole line. It runs on `model`, or in the controller of a steered line.

    There is one copy of it, which may keep what it likes on `self`. Its options are the keyword
    arguments of `__init__`.
    """

    def on_start(self, line: LineView) -> None:  # noqa: B027 (most policies need no preparation)
        """Look at the starting order, before the first request."""

    @abstractmethod
    def adjust(self, line: LineView, source: str, destination: str) -> Adjustment:
        """After each request: swaps, or None. Each swap is paid for.

        On the line it may also return a new order or moves, and pays the fewest swaps to get there.
        To report a lesson as well, return a `Decision` with that and the moves.
        """


PolicyClass = type[Policy[Any]] | type[CentralPolicy]
