"""`randomized`: two coins decide each merge.

After "Learning Minimum Linear Arrangement of Cliques and Lines" (Dallot, Pacut, Bienkowski,
Melnyk and Schmid, 2024).
"""

from gread.policies.interface import Meeting
from gread.policies.moves import Move, Reverse, Slide
from gread.policies.sublists import MergingPolicy, Sublist, SublistState


class Randomized(MergingPolicy):
    """Of two ways to do a thing, take each with the other's share of their swaps."""

    def merge(
        self, source: Sublist, destination: Sublist, meeting: Meeting[SublistState]
    ) -> tuple[Move, ...]:
        left, right = sorted((source, destination))
        gap = right.start - left.start - left.size
        if meeting.random.randrange(left.size + right.size) < right.size:
            start, slide = left.start + gap, Slide(left.start, left.size, gap)
        else:
            start, slide = left.start, Slide(right.start, right.size, -gap)

        # The two now touch. Either they keep their sides and each endpoint turns inwards, or they
        # change sides and every other pair swaps: the mirror image.
        keep: list[Move] = []
        cross: list[Move] = []
        for block, faces_inwards in (
            (Reverse(start, left.size), left.end >= left.other_end),
            (Reverse(start + left.size, right.size), right.end <= right.other_end),
        ):
            (cross if faces_inwards else keep).append(block)
        cross.append(Slide(start, left.size, right.size))

        keep_swaps, cross_swaps = (sum(move.swaps for move in moves) for moves in (keep, cross))
        keeps_sides = meeting.random.randrange(keep_swaps + cross_swaps) < cross_swaps
        return (slide, *(keep if keeps_sides else cross))
