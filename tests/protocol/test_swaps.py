from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from gread.policies import Decision, Policy, Reverse, Slide
from support.lockstep import Lockstep

NAMES = list("abcdefghijkl")


@st.composite
def moves(draw):
    start = draw(st.integers(0, len(NAMES) - 1))
    length = draw(st.integers(1, len(NAMES) - start))
    by = draw(st.integers(-start, len(NAMES) - start - length))
    return Slide(start, length, by) if by else Reverse(start, length)


def carry_out(*plan):
    """The line after the moves, and for each round of swaps the pairs that were exchanged."""

    class Planned(Policy[None]):
        def decide(self, meeting):
            return Decision(moves=plan)

    line = Lockstep(NAMES, Planned)
    halves = {}
    for number, sent in enumerate(line.serve("a", "b")):
        for slot, side, message in sent:
            if message.kind == "swap":
                link = halves.setdefault(min(slot, slot + side), {-1: [], 1: []})
                link[side].append((number, message.node.name))
    swaps = [
        (max(left[0], right[0]), frozenset((left[1], right[1])))
        for link in halves.values()
        for left, right in zip(link[1], link[-1], strict=True)
    ]
    return line.order(), swaps


@given(st.lists(moves(), min_size=1, max_size=4))
def test_neighbour_swaps_put_each_node_where_the_moves_say(plan):
    order, swaps = carry_out(*plan)
    assert len(swaps) == sum(move.swaps for move in plan)
    for slot, name in enumerate(NAMES):
        for move in plan:
            slot = move.landing(slot)
        assert order[slot] == name


@given(moves())
def test_no_pair_swaps_twice_in_a_move(move):
    _, swaps = carry_out(move)
    assert set(Counter(pair for _, pair in swaps).values()) <= {1}


def test_followers_travel_right_behind_their_leader():
    _, swaps = carry_out(Slide(0, 6, 6))
    rounds = {number for number, _ in swaps}
    assert len(swaps) == 36
    assert max(rounds) - min(rounds) < 6 + 6
