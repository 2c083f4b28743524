"""`gread`: the algorithm of "Self-Adjusting Linear Networks" (Avin, van Duijn and Schmid)."""

from gread.policies.interface import Meeting
from gread.policies.moves import Move, Reverse, Slide
from gread.policies.sublists import MergingPolicy, Sublist, SublistState


class Gread(MergingPolicy):
    """The shorter sublist moves to the longer one; on a tie, the destination's."""

    def merge(
        self, source: Sublist, destination: Sublist, meeting: Meeting[SublistState]
    ) -> tuple[Move, ...]:
        mover, stayer = source, destination
        if destination.size <= source.size:
            mover, stayer = destination, source

        starts_right = mover.start > stayer.start
        lands_right = starts_right if stayer.size == 1 else stayer.end > stayer.other_end
        # A stayer that the mover passes through gives way by the mover's size.
        if starts_right:
            start = stayer.start + stayer.size if lands_right else stayer.start
        else:
            start = stayer.start - mover.size + (stayer.size if lands_right else 0)

        slide = Slide(mover.start, mover.size, start - mover.start)
        faces_stayer = (mover.end < mover.other_end) == lands_right
        return (slide,) if faces_stayer else (slide, Reverse(start, mover.size))
