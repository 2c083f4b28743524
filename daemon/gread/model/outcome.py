"""What one request cost, and what many add up to."""

from collections.abc import Sequence
from operator import add

from msgspec import Struct, structs

from gread.policies import Lesson, Move, Swap


class Outcome(Struct, array_like=True, gc=False):
    """One served request."""

    seq: int  # Its place, from 1, in the order of service.
    source: str
    destination: str
    hops: int
    swaps: int
    static_hops: int  # What the starting order would have paid.
    lesson: Lesson = Lesson.NOTHING
    moves: tuple[Move | Swap, ...] = ()  # Swaps only beyond the line.
    # From entering the line to delivery, search included. None on `model`, virtual on `sim`.
    latency_seconds: float | None = None
    source_slot: int | None = None  # Before the moves.
    destination_slot: int | None = None
    # Only from autonomous agents, who may serve requests out of turn: its place among the arrivals.
    arrival: int | None = None
    # In a run, after its first row was due. None on `model`, and from a single `send`.
    due_seconds: float | None = None
    response_seconds: float | None = None  # From when it was due to delivery. None on `model`.
    added_seconds: float | None = None  # Only of a packet: how much of that is our processes'.


class Totals(Struct):
    """Sums over outcomes."""

    requests: int = 0
    hops: int = 0
    swaps: int = 0
    static_hops: int = 0
    misfits: int = 0

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(*map(add, structs.astuple(self), structs.astuple(other)))

    def add(self, outcomes: Sequence[Outcome]) -> None:
        hops = swaps = static_hops = misfits = 0
        for outcome in outcomes:
            hops += outcome.hops
            swaps += outcome.swaps
            static_hops += outcome.static_hops
            if outcome.lesson:
                misfits += outcome.lesson == Lesson.MISFIT
        self.requests += len(outcomes)
        self.hops += hops
        self.swaps += swaps
        self.static_hops += static_hops
        self.misfits += misfits


def cost_of(hops: int, swaps: int, swap_cost: float) -> float:
    """The cost, as an exact integer if `swap_cost` is a whole number."""
    return hops + (int(swap_cost) if swap_cost == int(swap_cost) else swap_cost) * swaps
