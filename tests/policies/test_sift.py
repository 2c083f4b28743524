"""`sift` against its definition, which tries every slot and adds up every request."""

from random import Random

import pytest

from gread import api
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.errors import InputError
from support.manual import examples_in

NAMES = list("abcdefg")


def best_place(order, node, weights, price):
    """The greatest gain and its order. Of equal gains it takes the rightmost."""

    def hops(order):
        return sum(weight * abs(order.index(a) - order.index(b)) for (a, b), weight in weights)

    here, others = order.index(node), [name for name in order if name != node]
    slots = [here, *reversed(range(len(order)))]
    trials = {slot: [*others[:slot], node, *others[slot:]] for slot in slots}
    gains = {slot: hops(order) - hops(trials[slot]) - price * abs(slot - here) for slot in slots}
    best = max(slots, key=gains.get)
    return gains[best], trials[best]


@pytest.mark.parametrize(
    ("options", "swap_cost", "price", "kept"),
    [({}, 1, 2, 1), ({"margin": 1}, 3, 3, 1), ({}, 0, 0, 1), ({"memory": 1}, 0.7, 0.35, 1 / 2)],
)
def test_each_endpoint_goes_where_it_would_have_saved_most(options, swap_cost, price, kept):
    random, order, weights = Random(1), NAMES, {}
    engine = open_engine("model", NAMES, Setup(Rules("sift", options, swap_cost=swap_cost)))
    for _ in range(60 if kept == 1 else 350):  # Enough for the fading weights to be rescaled.
        pair = tuple(random.sample(NAMES, 2))
        weights = {key: kept * weight for key, weight in weights.items()}
        weights[pair] = weights.get(pair, 0) + 1
        offers = {node: best_place(order, node, weights.items(), price) for node in pair}
        first, second = sorted(pair, key=lambda node: -offers[node][0])
        _, expected = best_place(offers[first][1], second, weights.items(), price)
        engine.send(*pair)
        order = engine.order()
        assert order == expected


def test_the_manuals_example_is_sift(manual):
    names = examples_in(manual)
    demand = [*api.workload("zipf", nodes=16, requests=400), (3, 3)]
    shown, built_in = (api.run(demand, engine="model", policy=p) for p in (names["Sift"], "sift"))
    assert (shown.hops, shown.swaps, shown.order) == (built_in.hops, built_in.swaps, built_in.order)
    assert shown.swaps > 0


def test_a_memory_follows_demand_that_changes():
    demand = list(api.workload("bursty", nodes=16, requests=1000))
    lasting, fading = (
        api.run(demand, engine="model", policy="sift", options=options).cost
        for options in ({}, {"memory": "20"})
    )
    assert fading < 0.7 * lasting


@pytest.mark.parametrize("options", [{"memory": 0}, {"memory": "nan"}, {"margin": -1}])
def test_a_senseless_option_is_refused(options):
    with pytest.raises(InputError, match="must be"):
        api.run([(0, 1)], engine="model", policy="sift", options=options)
