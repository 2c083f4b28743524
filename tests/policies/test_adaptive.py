from itertools import cycle, islice, pairwise
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gread import api, limits
from gread.binding.rules import Rules
from gread.model.model import Model
from gread.policies.adaptive import Learner
from gread.policies.stepping import TOLERANCE
from gread.traces import workload


def run(demand, policy="adaptive", **rules):
    return api.run(demand, engine="model", policy=policy, **rules)


def served(nodes, requests, swap_cost=1):
    model = Model([str(node) for node in range(nodes)], Rules("adaptive", swap_cost=swap_cost))
    return model, [model.serve(str(one), str(other))[0] for one, other in requests]


def mesh(side, requests):
    """Neighbours on a square whose rows already lie one after another."""
    edges = [(n, n + 1) for n in range(side * side) if (n + 1) % side]
    edges += [(n, n + side) for n in range(side * side - side)]
    return Random(0).choices(edges, k=requests)


def test_it_learns_a_line_for_at_most_twice_the_cost_of_gread():
    demand = workload("line", nodes=128, requests=20_000)
    adaptive, gread = run(demand), run(demand, "gread")
    assert adaptive.order in (gread.order, gread.order[::-1])
    assert adaptive.cost <= 2 * gread.cost


@pytest.mark.parametrize(
    ("name", "requests", "parameters", "most"),
    [
        ("shifting", 15_000, {"phases": 2}, 0.30),
        ("star", 15_000, {}, 0.20),
        ("bursty", 4000, {}, 0.25),
        ("zipf", 4000, {}, 0.60),
        ("uniform", 4000, {}, 1.10),
    ],
)
def test_its_cost_beside_a_line_that_never_moves(name, requests, parameters, most):
    assert run(workload(name, nodes=128, requests=requests, **parameters)).relative_cost <= most


@pytest.mark.parametrize("swap_cost", [0, 0.25, 4, 16])
def test_demand_without_structure_costs_little_more_at_any_swap_cost(swap_cost):
    demand = workload("uniform", nodes=24, requests=2000)
    assert run(demand, swap_cost=swap_cost).relative_cost <= 1.10


def test_dearer_swaps_make_it_swap_less():
    demand = workload("bursty", nodes=32, requests=3000, burst=4)
    cheap, dear = (run(demand, swap_cost=swap_cost) for swap_cost in (0.25, 16))
    assert cheap.relative_cost < 0.5
    assert dear.relative_cost < 1.10
    assert dear.swaps < cheap.swaps / 10


@pytest.mark.parametrize(
    "demand",
    [mesh(6, 3000), list(islice(cycle(pairwise([*range(36), 0])), 3000))],
    ids=["mesh", "ring"],
)
def test_it_leaves_a_good_starting_order_alone(demand):
    assert run(demand).relative_cost <= 1.10


def test_it_goes_home_when_the_starting_order_was_better():
    bursts = workload("bursty", nodes=36, requests=400)
    _, outcomes = served(36, [*bursts, *islice(cycle(pairwise(range(36))), 6000)])
    assert sum(o.hops for o in outcomes[400:435]) > 3 * 35
    assert sum(o.hops for o in outcomes[-35:]) == 35


def test_a_third_partner_makes_a_node_let_go_and_those_that_it_meets():
    model, _ = served(6, [(0, 1), (0, 2), (0, 3), (3, 4)])
    assert [isinstance(state, Learner) for state in model.states] == [0, 1, 1, 0, 0, 1]


def test_a_learned_pair_that_is_pushed_apart_comes_together_again():
    model, _ = served(8, [(3, 4)])
    order = list("30125674")
    model.resume(order, [model.states[int(name)] for name in order], served=1)
    assert [model.serve("3", "4")[0].hops for _ in range(40)][-1] == 1


def test_the_nodes_savings_add_up_to_what_was_saved():
    model, _ = served(12, workload("uniform", nodes=12, requests=200), swap_cost=2)
    before = sum(state.savings for state in model.states)
    outcomes = [model.serve(*request)[0] for request in workload("bursty", nodes=12)]
    saved = sum(TOLERANCE * o.static_hops - o.hops - 2 * o.swaps for o in outcomes)
    assert sum(state.savings for state in model.states) - before == pytest.approx(saved)


def test_a_state_stays_small_however_many_partners_a_node_has():
    model, _ = served(1000, workload("star", nodes=1000, requests=3000))
    assert max(len(model.policy.encode(state)) for state in model.states) < 170


@st.composite
def nearly_lines(draw):
    """Sublists form, and then walkers push through them."""
    nodes = draw(st.integers(2, 14))
    edge = st.sampled_from(list(pairwise(draw(st.permutations(range(nodes))))))
    stray = st.tuples(st.integers(0, nodes - 1), st.integers(0, nodes - 1))
    bursts = st.tuples(edge | edge.map(lambda pair: pair[::-1]) | stray, st.integers(1, 6))
    return nodes, [r for r, count in draw(st.lists(bursts, min_size=20)) for _ in range(count)]


@settings(max_examples=25)
@given(nearly_lines(), st.sampled_from([0, 0.25, 1, 16, limits.SWAP_COST]))
def test_its_moves_stay_on_the_line_and_its_states_survive_the_wire_to_the_byte(scene, swap_cost):
    model, outcomes = served(*scene, swap_cost)
    slots = {slot for outcome in outcomes for move in outcome.moves for slot in move.slots}
    assert slots <= set(range(scene[0]))
    encode, decode = model.policy.encode, model.policy.decode
    assert all(encode(decode(encode(state))) == encode(state) for state in model.states)
