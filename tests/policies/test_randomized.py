"""The invariants of `randomized`, exactly: every fall of its coins is played, with its weight."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise, product
from random import Random

import pytest

from gread import api
from gread.binding.rules import Rules
from gread.model.model import Model
from gread.policies import Meeting
from gread.traces import workload

NAMES = list("abcdef")
RULES = Rules("randomized")


class Dice:
    """Shows the given faces, and notes how many sides each roll had."""

    def __init__(self, faces):
        self.faces, self.sides = iter(faces), []

    def randrange(self, sides):
        self.sides.append(sides)
        return next(self.faces)


def after(order, states, request, dice):
    model = Model(NAMES, RULES)
    model.resume(order, states, served=0)
    policy = model.policy.policy
    decide = policy.decide
    policy.decide = lambda m: decide(Meeting(m.source, m.destination, m.nodes, 1, 0, 0, dice))
    model.serve(*request)
    return tuple(model.line.order()), tuple(model.states[n] for n in model.line.number_on)


def chances_after(chances, request):
    result = Counter()
    for line, chance in chances.items():
        after(*line, request, probe := Dice([0, 0]))
        falls = list(product(*map(range, probe.sides)))
        for faces in falls:
            result[after(*line, request, Dice(faces))] += chance / len(falls)
    return result


@pytest.fixture(scope="module", params=range(10))
def stages(request):
    """After each edge of a hidden line: its sublists, and the chance of each order."""
    random, stages = Random(request.param), []
    hidden = random.sample(NAMES, len(NAMES))
    chances = {(tuple(NAMES), tuple(Model(NAMES, RULES).states)): Fraction(1)}
    cuts = set(range(len(NAMES) + 1))
    for edge in random.sample(range(1, len(NAMES)), len(NAMES) - 1):
        chances = chances_after(chances, hidden[edge - 1 : edge + 1])
        cuts.remove(edge)
        sublists = [hidden[start:stop] for start, stop in pairwise(sorted(cuts))]
        stages.append((sublists, [(order, chance) for (order, _), chance in chances.items()]))
    return stages


def chance_of_lying_left(one, other, orders):
    return sum(chance for order, chance in orders if order.index(one) < order.index(other))


def share_that_started_so(pairs):
    pairs = list(pairs)
    return Fraction(sum(one < other for one, other in pairs), len(pairs))


def test_a_sublist_lies_left_of_another_as_often_as_their_pairs_started_so(stages):
    for sublists, orders in stages:
        for x, y in combinations(sublists, 2):
            assert chance_of_lying_left(x[0], y[0], orders) == share_that_started_so(product(x, y))


def test_a_sublist_faces_each_way_as_often_as_its_pairs_started_so(stages):
    for sublists, orders in stages:
        for path in (sublist for sublist in sublists if len(sublist) > 1):
            assert all(
                "".join(path) in "".join(order) or "".join(path[::-1]) in "".join(order)
                for order, _ in orders
            )
            agreeing = share_that_started_so(combinations(path, 2))
            assert chance_of_lying_left(path[0], path[-1], orders) == agreeing


def test_the_seed_decides_the_coins():
    demand = workload("balanced", nodes=32)
    swaps = [api.run(demand, engine="model", policy="randomized", seed=s).swaps for s in (1, 1, 2)]
    assert swaps[0] == swaps[1] != swaps[2]
