"""Policies that see the whole line."""

import sys
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gread import api
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.errors import InputError, PolicyError
from gread.model.line import Line
from gread.policies import CentralPolicy, Decision, Reverse, Slide

NAMES = list("abcdefghij")


class ToFront(CentralPolicy):
    def adjust(self, line, source, destination):
        return [source, *(name for name in line.order if name != source)]


def answering(answer):
    """A line whose policy answers every request with `answer(line)`."""

    class Scripted(CentralPolicy):
        def adjust(self, line, source, destination):
            return answer(line)

    return open_engine("model", NAMES, Setup(Rules(Scripted)))


def inversions(order):
    return sum(left > right for left, right in combinations(order, 2))


def replayed(moves):
    line = Line(NAMES)
    for move in moves:
        line.apply(move)
    return line.order()


@st.composite
def any_move(draw):
    start = draw(st.integers(0, len(NAMES)))
    room = len(NAMES) - start
    length = draw(st.integers(0, room))
    slide = Slide(start, length, draw(st.integers(-start, room - length)))
    return draw(st.sampled_from([slide, Reverse(start, length)]))


def test_a_request_pays_its_hops_first_and_one_to_itself_is_shown_too():
    result = api.run([("c", "a"), ("b", "b")], order=list("abc"), engine="model", policy=ToFront)
    assert (result.hops, result.swaps, result.order) == (2, 4, ["b", "c", "a"])


@settings(max_examples=50)
@given(st.permutations(NAMES), st.sampled_from([list, tuple, iter]))
def test_a_new_order_costs_its_inversions(order, form):
    engine = answering(lambda line: form(order))
    outcome = engine.send("a", "b")
    assert outcome.swaps == inversions(order)
    assert engine.order() == replayed(outcome.moves) == order


@settings(max_examples=50)
@given(st.lists(any_move(), max_size=4))
def test_moves_cost_the_fewest_swaps_with_their_effect(moves):
    engine = answering(lambda line: moves)
    outcome = engine.send("a", "b")
    assert engine.order() == replayed(outcome.moves) == replayed(moves)
    assert outcome.swaps == inversions(engine.order())


def test_a_change_to_the_order_counts_only_if_it_is_returned():
    assert answering(lambda line: line.order.reverse()).send("a", "b").swaps == 0
    assert answering(lambda line: line.order.reverse() or line.order).send("a", "b").swaps == 45


def test_its_coins_follow_the_seed():
    class Shuffler(CentralPolicy):
        def adjust(self, line, source, destination):
            return line.random.sample(line.order, line.nodes)

    first, again, other = (
        api.run([("a", "b")] * 3, order=NAMES, engine="model", policy=Shuffler, seed=seed).order
        for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda line: 1 / 0, r"ZeroDivisionError.*test_central.py, line \d+"),
        (lambda line: (line.slot("z") for _ in "a"), r"KeyError: 'z' \(test_central.py"),
        (lambda line: line.name_on(-1), "off the line"),
        (lambda line: sys.exit(), "SystemExit"),
        (lambda line: line.order[1:], "lacks node 'a'"),
        (lambda line: ["b", *line.order[1:]], "'b' more than once"),
        (lambda line: ["z", *line.order[1:]], "'z', which is not the name"),
        (lambda line: range(10), "0, which is not the name"),
        (lambda line: "".join(line.order), "an order, moves or None"),
        (lambda line: set(line.order), "an order, moves or None"),
        (lambda line: [Slide(0, 1, 1), Slide(0, 1, 10)], "off the line"),
        (lambda line: [Slide(0, 1, 1), "a"], "not a Slide"),
        (lambda line: Slide(0, 1, 0.5), "whole numbers"),
        (lambda line: Decision(source_state=1), "no states"),
    ],
)
def test_a_blunder_is_named_and_changes_nothing(answer, words):
    engine = answering(answer)
    with pytest.raises(
        PolicyError, match=rf"'Scripted' failed on request 1 \('a' to 'c'\).*{words}"
    ):
        engine.send("a", "c")
    assert engine.order() == NAMES


@pytest.mark.parametrize("policy", [ToFront, f"{__file__}:ToFront"])
def test_it_is_compared_and_meets_the_adversary(policy):
    comparison = api.compare([("j", "a")] * 5, policies=[policy], order=NAMES)
    assert sorted(result.cost for result in comparison.policies.values()) == [9 + 9 + 4, 45]
    assert api.adversary(16, policy=policy).swaps > 0


@pytest.mark.parametrize("policy", [ToFront, f"{__file__}:ToFront", "sift"])
def test_autonomous_agents_say_why_they_cannot_take_one(policy, tmp_path):
    both = {"policy": policy, "autonomous": True}
    for attempt in (
        lambda: api.run([("a", "b")], engine="sim", **both),
        lambda: api.run([("a", "b")], engine="grpc", **both),
        lambda: api.compare([("a", "b")], engine="sim", policies=[policy], autonomous=True),
        lambda: api.Cluster(2, agents=False, state=tmp_path / "state", **both),
        lambda: api.write_compose(tmp_path / "deployment", **both),
    ):
        with pytest.raises(InputError, match=r"is central.*without `autonomous`"):
            attempt()
    assert not list(tmp_path.iterdir())
