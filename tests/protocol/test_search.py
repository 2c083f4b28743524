from collections import Counter

import pytest

from gread.protocol.hints import Hints
from gread.protocol.messages import LEFT, RIGHT
from support.lockstep import Lockstep, kind_of


def kinds(rounds):
    return Counter(kind_of(message) for sent in rounds for _, _, message in sent)


@pytest.mark.parametrize("source", [0, 1, 33, 69, 139])
def test_a_search_without_hints_costs_at_most_14_messages_a_hop(source):
    line = Lockstep([str(slot) for slot in range(140)], "static")
    for destination in set(range(source % 7, 140, 7)) - {source}:
        line.forget_hints()
        sent, hops = kinds(line.serve(str(source), str(destination))), abs(destination - source)
        assert sent["request"] == hops
        assert 2 * hops <= sent["probe"] + sent["echo"] <= 14 * hops


def test_a_search_leaves_hints_for_both_of_its_ends():
    line = Lockstep(list("abcdefgh"), "static")
    line.serve("b", "g")
    assert kinds(line.serve("b", "g")) == {"hint": 5}
    assert kinds(line.serve("g", "b")) == {"hint": 5}


def test_probes_and_echoes_tell_of_the_nodes_that_they_passed():
    line = Lockstep(list("abcdefgh"), "static")
    line.serve("a", "h")
    assert kinds(line.serve("b", "f")) == {"hint": 4}
    assert kinds(line.serve("g", "c")) == {"hint": 4}


def test_a_hint_follows_a_node_that_moves_past():
    line = Lockstep(list("abcdefgh"), "chase")
    line.serve("d", "g")
    line.serve("g", "a")
    assert line.order() == list("agbcefdh")
    assert kinds(line.serve("d", "g"))["hint"] == 5


def test_hints_are_bounded_and_the_oldest_go_first():
    hints = Hints(capacity=2)
    for name, side in (("a", LEFT), ("b", RIGHT), ("c", LEFT)):
        hints.note(name, side)
    assert hints == {"b": RIGHT, "c": LEFT}


def test_hearsay_pushes_out_no_hint():
    hints = Hints(capacity=2)
    hints.note("a", LEFT)
    hints.fill(["b", "c"], RIGHT)
    hints.fill(["d"], RIGHT)
    assert hints == {"a": LEFT, "b": RIGHT}


def test_a_neighbour_is_told_of_each_node_behind_us_once():
    hints = Hints()
    hints.fill(["a", "b"], LEFT)
    hints.note("z", RIGHT)
    assert (hints.news_for(RIGHT), hints.news_for(RIGHT)) == (["b", "a"], [])
    hints.note("c", LEFT)
    assert (hints.news_for(RIGHT), hints.news_for(LEFT)) == (["c"], ["z"])
