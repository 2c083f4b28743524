"""How a move becomes swaps: as waves, each of which crosses a link with all its nodes at once.

A frame costs far more than what it holds. Sliding s nodes by g takes 2(s + g) frames this way, and
yet the nodes cross each link as often as they would in s x g swaps of two neighbours. Every agent
derives its own part from the move, so neighbours need no agreement.
"""

from collections.abc import Iterator

from msgspec import Struct

from gread import limits
from gread.policies import Move, Reverse, Slide
from gread.protocol.messages import LEFT, RIGHT, UNKNOWN, Side

_WAVE_BYTES = limits.NODE_BYTES
# So many of the largest states fit in a frame, and both waves' names in the hints.
_WAVE_NODES = 256


class Wave(Struct, frozen=True, gc=False):
    """A wave as it passes one slot."""

    comes_from: Side
    brings: int  # Nodes. None at the slot where it starts.
    takes_ours: bool
    lands_one: bool
    goes_to: Side  # Unknown if it ends here.


def pieces_at(slot: int, move: Move, node_bytes: int) -> list[Move]:
    """A slot's share of smaller moves with the same swaps, whose waves all fit in a frame."""
    most = min(_WAVE_NODES, _WAVE_BYTES // node_bytes) if node_bytes else _WAVE_NODES
    if isinstance(move, Slide) and (move.length <= most or abs(move.by) <= most):
        return [move]
    return [piece for piece in _pieces(move, most) if slot in piece.slots]


def _pieces(move: Move, most: int) -> Iterator[Move]:
    for done in range(0, move.length, most):
        length = min(most, move.length - done)
        if isinstance(move, Slide):  # The leaders go first.
            offset = move.length - done - length if move.by > 0 else done
            yield Slide(move.start + offset, length, move.by)
            continue
        if length > 1:
            yield Reverse(move.start + done, length)
        if done:
            yield Slide(move.start + done, length, -done)


def waves_at(slot: int, move: Move) -> list[Wave]:
    """The waves of a move at one of its slots."""
    slots = move.slots
    to_left, to_right = slot - slots.start, slots.stop - 1 - slot  # Its other slots.
    left, right = LEFT if to_left else UNKNOWN, RIGHT if to_right else UNKNOWN
    if isinstance(move, Reverse):
        if not to_left:  # Here the wave that gathers turns round, and deals.
            return [Wave(RIGHT, to_right, takes_ours=True, lands_one=True, goes_to=RIGHT)]
        return [
            Wave(RIGHT, to_right, takes_ours=True, lands_one=False, goes_to=LEFT),
            Wave(LEFT, to_right + 1, takes_ours=False, lands_one=True, goes_to=right),
        ]

    # A slide exchanges two blocks, and no link is crossed by more than the smaller has.
    going_right = move.length if move.by > 0 else -move.by
    going_left = len(slots) - going_right
    most = min(going_right, going_left)
    ours_goes_right, next_comes_from_left = to_left < going_right, to_left >= going_left
    from_left, from_right = min(to_left, to_right + 1, most), min(to_right, to_left + 1, most)
    return [
        Wave(LEFT, from_left, ours_goes_right, next_comes_from_left, right),
        Wave(RIGHT, from_right, not ours_goes_right, not next_comes_from_left, left),
    ]
