"""Policies for the campaign alone, which do all that a user's may and the built-in ones don't."""

from random import Random
from typing import Any

from msgspec import UNSET, Struct

from gread.policies import (
    STAY,
    CentralPolicy,
    Decision,
    LineView,
    Meeting,
    Move,
    Notice,
    Policy,
    Reverse,
    Slide,
)

_POISON = -1


class Memory(Struct, frozen=True, array_like=True):
    digest: int = 0  # Of all that has happened to the node.
    partner: str = ""


class Erratic(Policy[Memory]):
    """Each decision hangs on all that the meeting holds, so that any stale input shows.

    It notifies and moves nodes anywhere on the line. Of its decisions and of its notices, the
    share `failures` raises.
    """

    def __init__(self, failures: float = 0) -> None:
        self.failures = failures

    def first_state(self, name: str, slot: int, nodes: int) -> Memory:
        return Memory()

    def neighbours(self, state: Memory) -> tuple[str, ...]:
        return (state.partner,) if state.partner else ()

    def on_notice(self, state: Memory, message: int) -> Memory:
        if message == _POISON:
            raise ValueError("this notice is meant to fail")
        return Memory((31 * state.digest + message) % 1000, state.partner)

    def decide(self, meeting: Meeting[Memory]) -> Decision[Memory]:
        source, destination, nodes = meeting.source, meeting.destination, meeting.nodes
        random = Random(f"{meeting.random.random()} {source} {destination}")
        if random.random() < self.failures:
            raise ValueError("this decision is meant to fail")
        if random.random() < 0.3:
            return STAY

        def state(partner: str) -> Any:
            return Memory(random.randrange(1000), partner) if random.random() < 0.7 else UNSET

        def notice() -> Notice:
            slot = random.choice((source.slot, destination.slot, random.randrange(nodes)))
            fails = random.random() < self.failures
            return Notice(slot, _POISON if fails else random.randrange(1000))

        return Decision(
            source_state=state(destination.name),
            destination_state=state(source.name),
            notices=tuple(notice() for _ in range(random.choice((0, 0, 1, 2)))),
            moves=tuple(_any_move(random, nodes) for _ in range(random.choice((0, 0, 1, 2)))),
        )


class Shuffling(CentralPolicy):
    """Each order hangs on the row, its time and its bytes. The share `failures` raises."""

    def __init__(self, failures: float = 0) -> None:
        self.failures = failures

    def adjust(self, line: LineView, source: str, destination: str) -> list[str] | None:
        random = Random(f"{line.random.random()} {source} {destination} {line.now} {line.bytes}")
        if random.random() < self.failures:
            raise ValueError("this decision is meant to fail")
        return random.sample(line.order, line.nodes) if random.random() < 0.5 else None


def _any_move(random: Random, nodes: int) -> Move:
    first, last = sorted(random.sample(range(nodes), 2))
    slots, length = last - first + 1, random.randint(1, last - first)
    rest = slots - length
    return random.choice(
        (Reverse(first, slots), Slide(first, length, rest), Slide(first + rest, length, -rest))
    )
