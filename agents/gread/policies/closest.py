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

import numpy as np
from numpy.typing import NDArray

from gread.policies.interface import MISFIT, CentralPolicy, Decision, Lesson, LineView
from gread.policies.paths import Paths
from gread.policies.reordering import moves_to

Slots = NDArray[np.int64]


class Closest(CentralPolicy):
    """Learn each edge that fits a line, and displace the nodes as little as that allows."""

    def on_start(self, line: LineView) -> None:
        self._numbers = {name: number for number, name in enumerate(line.order)}
        self._paths = Paths(line.nodes)
        self._sublist_on = np.arange(line.nodes)

    def adjust(self, line: LineView, source: str, destination: str) -> Decision[None] | None:
        lesson = self._paths.learn(self._numbers[source], self._numbers[destination])
        if lesson is not Lesson.EDGE:
            return MISFIT if lesson is Lesson.MISFIT else None
        sublist_on = self._sublist_on
        ours, theirs = (_from_end(sublist_on, line.slot(end)) for end in (source, destination))
        larger, smaller = (ours, theirs) if len(ours) >= len(theirs) else (theirs, ours)
        origins = _closest(sublist_on, larger[::-1], smaller)
        sublist_on[theirs] = sublist_on[ours[0]]
        self._sublist_on = sublist_on[origins]
        return Decision(moves=tuple(moves_to(origins.tolist())), lesson=lesson)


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
