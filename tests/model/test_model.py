"""The model against GREAD's four rules, written out on plain lists."""

from itertools import combinations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gread.binding.rules import Rules
from gread.errors import InputError, UnknownNodeError
from gread.model.chunks import Chunks
from gread.model.line import Line, with_idle_nodes
from gread.model.model import Model
from gread.policies import Reverse, Slide


def by_the_rules(order, path_of, source, destination):
    """The order after a request. `path_of` has each node's sublist, and is brought up to date."""
    ours, theirs = path_of[source], path_of[destination]
    ends = {ours[0], ours[-1], theirs[0], theirs[-1]}
    if ours is theirs or not {source, destination} <= ends:
        return order
    mover, stayer = (source, destination) if len(ours) < len(theirs) else (destination, source)
    block = path_of[mover] if path_of[mover][0] == mover else path_of[mover][::-1]
    others = [name for name in path_of[stayer] if name != stayer]
    lands_right = (
        order.index(others[0]) < order.index(stayer)
        if others
        else order.index(mover) > order.index(stayer)
    )
    after = [name for name in order if name not in block]
    at = after.index(stayer) + lands_right
    after[at:at] = block if lands_right else block[::-1]
    path = [name for name in after if name in ours or name in theirs]
    path_of.update(dict.fromkeys(path, path))
    return after


@given(st.integers(2, 14), st.randoms(use_true_random=True))
def test_a_merge_follows_the_rules_and_swaps_no_pair_twice(nodes, random):
    order = [str(number) for number in range(nodes)]
    model, path_of = Model(order, Rules()), {name: [name] for name in order}
    for _ in range(6 * nodes):
        source, destination = random.choices(order, k=2)
        after = by_the_rules(order, path_of, source, destination)
        outcome, _ = model.serve(source, destination)
        assert outcome.hops == abs(order.index(source) - order.index(destination))
        assert outcome.swaps == sum(
            after.index(left) > after.index(right) for left, right in combinations(order, 2)
        )
        assert model.line.order() == after
        order = after


def test_an_unknown_node_changes_nothing():
    model = Model(list("abc"), Rules())
    with pytest.raises(UnknownNodeError, match="'z'"):
        model.serve("a", "z")
    assert model.serve("a", "c")[0].seq == 1


@pytest.mark.parametrize("nodes", [10, 2000])
def test_short_and_long_moves_keep_slots_and_names_in_step(nodes):
    line = Line([str(number) for number in range(nodes)])
    slots = list(range(nodes))
    for move in (Slide(1, 3, nodes - 5), Reverse(2, nodes - 3), Slide(nodes - 2, 2, 3 - nodes)):
        line.apply(move)
        slots = [move.landing(slot) for slot in slots]
        assert [line.slot(name) for name in line.names] == slots
        assert [line.slot(name) for name in line.order()] == list(range(nodes))


def test_idle_nodes_take_no_name_that_is_in_use():
    assert with_idle_nodes(["idle-0", "a"], 4) == ["idle-0", "a", "idle-1", "idle-2"]
    with pytest.raises(InputError, match="`nodes=3`"):
        with_idle_nodes(list("abc"), 2)


def test_coins_follow_the_arrival_number_and_not_the_place_in_the_order():
    def moves(served, **arrival):
        model = Model(list("abcdefgh"), Rules("randomized"))
        model.serve_all([("a", "a")] * served)
        outcome, _ = model.serve("a", "h", **arrival)
        assert outcome.seq == served + 1
        return outcome.moves

    in_turn = [moves(served) for served in range(12)]
    assert len(set(in_turn)) > 1
    assert [moves(3, arrival=arrival) for arrival in range(1, 13)] == in_turn


def test_a_line_in_chunks_moves_as_a_list_does():
    nodes, random = 60_000, Random(0)  # Its numbers include those of the surrogate characters.
    line, numbers = Line([str(number) for number in range(nodes)]), list(range(nodes))
    earlier = None
    for turn in range(120):
        length = random.choice([1, 1, 100, 3000, 20_000])
        start, target = (
            random.choice([0, random.randint(0, nodes - length), nodes - length]) for _ in "ab"
        )
        by = random.choice([target - start, max(-2, min(2, target - start))])
        block = numbers[start : start + length]
        if turn % 4 == 3:
            line.apply(Reverse(start, length))
            numbers[start : start + length] = block[::-1]
        else:
            line.apply(Slide(start, length, by))
            del numbers[start : start + length]
            numbers[start + by : start + by] = block
        for slot in (0, start, start + by, random.randrange(nodes), nodes - 1):
            assert line.name_on(slot) == str(numbers[slot])
            assert line.slot(str(numbers[slot])) == slot
        if turn == 60:
            earlier = line.order_for_later(), line.order()
    assert isinstance(line.slot_by_number, Chunks)
    assert list(line.number_on) == numbers
    assert list(line.slot_of) == [line.slot(name) for name in line.names]
    assert list(earlier[0]) == earlier[1]
