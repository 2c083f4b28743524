"""`closest`: the centralised GREAD of the paper's section "An Upper Bound".

On each new edge it goes to the embedding of all sublists with the least total displacement.

Finding that is no search over all orders. Fix the slots of the merged sublist. The others lie to
its left or right, and on each side they keep their order and orientation, because a monotone
assignment has the least displacement. That leaves a choice of side for each, so that the left
ones fill the room exactly: a knapsack. Letting the merged sublist cut another in two gives a
lower bound for each placing, which spares all but a few knapsacks.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gread import limits
from gread.errors import InputError, UnknownNodeError
from gread.model.line import Line
from gread.model.outcome import Outcome
from gread.model.paths import Paths
from gread.policies import Decision, Lesson, Move, Reverse, Slide
from gread.policies.rules import Rules

Slots = NDArray[np.int64]


class ClosestModel:
    """Stands in for `Model`, since no policy may see the whole line."""

    def __init__(self, order: Sequence[str], rules: Rules) -> None:
        if rules.options:
            raise InputError("policy 'closest' has no options; drop --policy-option")
        if len(order) > limits.CLOSEST_NODES:
            raise InputError(
                f"policy 'closest' is exact, and takes up to {limits.CLOSEST_NODES:,} nodes, "
                f"not {len(order):,}; use fewer, or --policy gread"
            )
        self.line = Line(order)
        self.served = 0
        self._paths = Paths(len(order))
        self._sublist_of = np.arange(len(order))

    def serve(self, source: str, destination: str) -> tuple[Outcome, Decision[Any]]:
        line = self.line
        try:
            first, second = line.numbers[source], line.numbers[destination]
        except KeyError as unknown:
            raise UnknownNodeError.named(unknown.args[0]) from None
        hops = abs(line.slot_of[first] - line.slot_of[second])
        lesson = self._paths.learn(first, second)
        moves = self._merge(first, second) if lesson is Lesson.EDGE else ()
        self.served += 1
        swaps = sum(move.swaps for move in moves)
        outcome = Outcome(
            self.served, source, destination, hops, swaps, abs(first - second), lesson, moves
        )
        return outcome, Decision(moves=moves, lesson=lesson)

    def _merge(self, source: int, destination: int) -> tuple[Move, ...]:
        sublist_of = self._sublist_of
        sublist_on = sublist_of[np.asarray(self.line.number_on)]
        ours, theirs = (
            _from_end(sublist_on, self.line.slot_of[end]) for end in (source, destination)
        )
        sublist_of[sublist_of == sublist_of[destination]] = sublist_of[source]
        # With the larger sublist first, ties go the way of distributed GREAD.
        larger, smaller = (ours, theirs) if len(ours) >= len(theirs) else (theirs, ours)
        moves = tuple(_moves_to(_closest(sublist_on, larger[::-1], smaller)))
        for move in moves:
            self.line.apply(move)
        return moves


def _from_end(sublist_on: Slots, end: int) -> Slots:
    """The slots of a sublist, starting at one of its ends."""
    slots = np.flatnonzero(sublist_on == sublist_on[end])
    return slots if slots[0] == end else slots[::-1]


def _closest(sublist_on: Slots, larger: Slots, smaller: Slots) -> Slots:
    """For each slot, the slot that its new node comes from.

    `larger` and `smaller` are the slots of the merged path, in its order.
    """
    path = np.concatenate([larger, smaller])
    rest = np.delete(np.arange(len(sublist_on)), path)
    # The places in `rest` where the path fits between two sublists.
    seams = np.flatnonzero(np.diff(sublist_on[rest], prepend=-1, append=-1))

    # Each placing is a way round and a start. A row a way, a column a start.
    ways = (path, path[::-1])
    starts = np.arange(len(rest) + 1)
    stays, steps = np.arange(len(rest)), np.arange(len(path))
    own = np.array([_displacements(way - steps, starts) for way in ways])
    of_larger = np.array(
        [_displacements(larger - way[: len(larger)], starts) for way in (steps, steps[::-1])]
    )
    on_left, on_right = np.abs(rest - stays), np.abs(rest - stays - len(path))
    bounds = own + on_right.sum() + np.cumsum(np.append(0, on_left - on_right))

    least, best = np.inf, path
    for placing in np.lexsort((of_larger.ravel(), bounds.ravel())):
        way, start = divmod(int(placing), len(starts))
        if bounds[way, start] >= least:
            break
        if start in seams or not len(rest):
            others, left = bounds[way, start] - own[way, start], stays < start
        else:
            others, left = _choose_sides(rest[seams[:-1]], np.diff(seams), start, len(path))
        if own[way, start] + others < least:
            least = own[way, start] + others
            best = np.concatenate([rest[left], ways[way], rest[~left]])
    return best


def _displacements(ideal_starts: Slots, starts: Slots) -> Slots:
    """For each start, the sum of its distances from the starts that would leave a node in place."""
    ideal = np.sort(ideal_starts)
    sums = np.append(0, np.cumsum(ideal))
    below = np.searchsorted(ideal, starts)
    total: Slots = starts * (2 * below - len(ideal)) + sums[-1] - 2 * sums[below]
    return total


def _choose_sides(
    firsts: Slots, sizes: Slots, start: int, length: int
) -> tuple[float, NDArray[np.bool_]]:
    """The least displacement that clears `length` slots at `start`, and which nodes go left.

    It is infinite if no choice of sublists has exactly `start` nodes.
    """
    filled = np.arange(start + 1)  # Slots taken on the left so far.
    least = np.where(filled == 0, 0, np.inf)
    went_left, placed = [], 0
    for first, size in zip(firsts, sizes, strict=True):
        right = least + size * np.abs(start + length + placed - filled - first)
        left = np.append(np.full(size, np.inf), least + size * np.abs(filled - first))[: start + 1]
        went_left.append(left < right)
        least = np.minimum(left, right)
        placed += size

    sides, room = [], start
    for choice, size in zip(went_left[::-1], sizes[::-1], strict=True):
        sides.append(choice[room])
        room -= size * choice[room]
    return least[start], np.repeat(sides[::-1], sizes)


def _moves_to(origins: Slots) -> Iterator[Move]:
    """Moves that bring the node of slot `origins[i]` to slot i. No pair of nodes swaps twice."""
    runs = np.split(origins, np.flatnonzero(np.abs(np.diff(origins)) != 1) + 1)
    waiting = np.ones(len(origins), bool)
    start = 0
    for run in runs:
        # The runs placed so far lie to the left, and the others are still in their old order.
        if gap := int(waiting[: run.min()].sum()):
            yield Slide(start + gap, len(run), -gap)
        if run[0] > run[-1]:
            yield Reverse(start, len(run))
        waiting[run] = False
        start += len(run)
