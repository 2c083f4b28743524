"""How moves become swaps.

Each agent derives from the moves the sequence of sides on which it swaps. Neighbours derive the
same sequence for the link that they share, so a swap needs no agreement: each sends its node and
waits for the other's. An agent goes on as soon as its own swap is done, and so the followers of a
block travel right behind its leader.
"""

from collections.abc import Iterator, Sequence

from gread.policies import Move, Reverse, Slide
from gread.protocol.messages import LEFT, RIGHT, UNKNOWN, Node, Plan, Side


class Swapping:
    """An agent's progress through its part of one plan."""

    def __init__(self, plan: Plan, moves: Sequence[Move], slot: int) -> None:
        self.plan = plan
        self.sides = swap_sides(moves, slot)
        self.open_side = UNKNOWN  # Where our node has gone, until the neighbour's has come.
        self.gone = ""
        self.arrived: dict[Side, Node] = {}  # A neighbour may reach a swap before we do.
        self.swaps = 0


def swap_sides(moves: Sequence[Move], slot: int) -> Iterator[Side]:
    """The side of each swap that the agent of `slot` takes part in, in order."""
    for move in moves:
        if slot in move.slots:
            yield from _sliding(move, slot) if isinstance(move, Slide) else _reversing(move, slot)


def _sliding(slide: Slide, slot: int) -> Iterator[Side]:
    """Each mover that gets to this slot, the leader first, comes from behind and goes ahead."""
    ahead = RIGHT if slide.by > 0 else LEFT
    leader = slide.start + slide.length - 1 if ahead == RIGHT else slide.start
    from_leader, distance = (slot - leader) * ahead, abs(slide.by)
    for mover in range(max(0, -from_leader), min(slide.length, distance - from_leader + 1)):
        travelled = from_leader + mover
        if travelled > 0:
            yield -ahead
        if travelled < distance:
            yield ahead


def _reversing(reverse: Reverse, slot: int) -> Iterator[Side]:
    """Odd-even transposition: `length` rounds on alternate links swap every pair just once."""
    for turn in range(reverse.length):
        side = RIGHT if (slot - reverse.start + turn) % 2 == 0 else LEFT
        if slot + side in reverse.slots:
            yield side
