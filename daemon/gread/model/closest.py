"""`closest`: the centralised GREAD of the paper's section "An Upper Bound".

On each new edge it goes to the embedding of all sublists with the least total displacement.

Some such embedding keeps all other nodes in their order, so it is enough to try the merged
sublist both ways round at each seam between two others. To see why, let it land inside another
sublist Z of z nodes and cut it. That gives a lower bound for each start, exact at the seams.

- If Z does not lie between the two that merge, the bound is monotone along Z, so a seam is best.
- If it does, the bound is convex along Z, and its slope changes by at most 2z. So a start q slots
  from a seam saves at most 2qz. But to keep Z whole on that side, q other nodes must cross it,
  which costs at least 2qz more than the bound.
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

    `larger` and `smaller` are the slots of the merged path, in its order. Of equally close
    embeddings it takes the one that displaces the larger least, as distributed GREAD would.
    """
    path = np.concatenate([larger, smaller])
    rest = np.delete(np.arange(len(sublist_on)), path)
    # The places in `rest` where the path fits between two sublists.
    seams = np.flatnonzero(np.diff(sublist_on[rest], prepend=-1, append=-2))
    shifts = rest - np.arange(len(rest))  # How far a node moves if it ends left of the path.
    of_rest = np.append(0, 2 * shifts - len(path)).cumsum()[seams]  # Less a constant.

    # A row for each way round, and a column for each seam.
    steps = np.arange(len(path))
    ways = (steps, steps[::-1])
    of_larger = np.array([_displacements(larger - way[: len(larger)], seams) for way in ways])
    of_smaller = np.array([_displacements(smaller - way[len(larger) :], seams) for way in ways])
    totals = of_rest + of_larger + of_smaller
    best = np.flatnonzero(totals == totals.min())
    way, seam = divmod(best[of_larger.take(best).argmin()], len(seams))
    return np.insert(rest, seams[seam], path[ways[way]])


def _displacements(ideal_starts: Slots, starts: Slots) -> Slots:
    """For each start, the sum of its distances from the starts that would leave a node in place."""
    ideal = np.sort(ideal_starts)
    sums = np.append(0, ideal.cumsum())
    below = ideal.searchsorted(starts)
    total: Slots = starts * (2 * below - len(ideal)) + sums[-1] - 2 * sums[below]
    return total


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
