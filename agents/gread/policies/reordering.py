"""From one order to another in the fewest swaps."""

from collections.abc import Iterator, Sequence
from itertools import compress, count, pairwise, repeat
from operator import ne, sub

from gread.policies.moves import Move, Reverse, Slide


def moves_to(origins: Sequence[int], first_slot: int = 0) -> Iterator[Move]:
    """Moves that bring the node of slot `origins[i]` to slot `first_slot` + i.

    No pair of nodes swaps twice, so no other moves get there in fewer swaps.
    """
    steps = map(abs, map(sub, origins[1:], origins))
    cuts = [0, *compress(count(1), map(ne, steps, repeat(1))), len(origins)]
    placed = _PrefixSums(len(origins))
    for start, stop in pairwise(cuts if origins else ()):  # Runs of nodes that stay neighbours.
        length, origin = stop - start, min(origins[start], origins[stop - 1]) - first_slot
        # The runs placed so far lie to the left, and the others are still in their old order.
        if gap := origin - placed.before(origin):
            yield Slide(first_slot + start + gap, length, -gap)
        if origins[start] > origins[stop - 1]:
            yield Reverse(first_slot + start, length)
        placed.add(origin, length)


def shortest(moves: Sequence[Move]) -> Sequence[Move]:
    """These moves, or others with the same effect if that takes fewer swaps."""
    spans = sorted((move.slots.start, move.slots.stop) for move in moves)
    if all(stop <= start for (_, stop), (start, _) in pairwise(spans)):
        return moves
    first_slot = spans[0][0]
    origins = list(range(first_slot, max(stop for _, stop in spans)))
    for move in moves:
        span = slice(move.slots.start - first_slot, move.slots.stop - first_slot)
        origins[span] = move.rearranged(origins[span])
    direct = tuple(moves_to(origins, first_slot))
    return min(moves, direct, key=lambda way: sum(move.swaps for move in way))


class _PrefixSums:
    """A Fenwick tree."""

    def __init__(self, size: int) -> None:
        self._sums = [0] * size

    def add(self, index: int, amount: int) -> None:
        while index < len(self._sums):
            self._sums[index] += amount
            index |= index + 1

    def before(self, index: int) -> int:
        total = 0
        while index:
            total += self._sums[index - 1]
            index &= index - 1
        return total
