"""Each instrument against a plain search that shares no code with it."""

import heapq
from itertools import combinations, pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gread import api
from gread.errors import InputError
from gread.model.line import Line
from gread.model.topologies import Shape
from gread.paper.offline import inversions, swaps_to
from gread.traces.names import numbered
from support.commands import gread, gread_json
from support.topologies import lattice

pytestmark = pytest.mark.slow


@st.composite
def demands(draw, most_nodes, most_requests):
    order = draw(st.permutations(numbered(draw(st.integers(1, most_nodes)))))
    node = st.sampled_from(order)
    return order, draw(st.lists(st.tuples(node, node), min_size=1, max_size=most_requests))


def swapped(order, link):
    return (*order[:link], order[link + 1], order[link], *order[link + 2 :])


def cheapest(start, steps, requests):
    """Dijkstra's search for a state whose first field, the requests served, is `requests`."""
    queue, seen = [(0, start)], set()
    while True:
        cost, state = heapq.heappop(queue)
        if state[0] == requests:
            return cost
        if state not in seen:
            seen.add(state)
            for price, following in steps(*state):
                heapq.heappush(queue, (cost + price, following))


def searched_optimum(start, serving_cost, requests, swap_cost=1):
    def steps(served, order):
        yield serving_cost(order, requests[served]), (served + 1, order)
        for link in range(len(order) - 1):
            yield swap_cost, (served, swapped(order, link))

    return cheapest((0, tuple(start)), steps, len(requests))


def hops(order, request):
    return abs(order.index(request[0]) - order.index(request[1]))


@given(demands(12, 12))
def test_distortion_sums_each_connected_pair_once(demand):
    order, requests = demand
    component = {name: {name} for name in order}
    for one, other in requests:
        joined = component[one] | component[other]
        component.update(dict.fromkeys(joined, joined))
    pairs = [(one, other) for one, other in combinations(order, 2) if other in component[one]]
    assert api.distortion(requests, order=order) == sum(hops(order, pair) for pair in pairs)


@given(demands(5, 12), st.sampled_from([0, 0.25, 1, 3]))
def test_the_optimum_is_the_cheapest_way_through_all_orders(demand, swap_cost):
    order, requests = demand
    found = api.optimum(requests, order=order, swap_cost=swap_cost)
    assert found.cost == searched_optimum(order, hops, requests, swap_cost)


def test_the_optimum_of_8_nodes_may_move_before_the_first_request():
    assert api.optimum([(0, 7)] * 5, order=range(8)).cost == 6 + 5


def test_the_optimum_can_reverse_the_order_between_two_requests():
    there, back = list(pairwise("abcde")), list(pairwise("cadbe"))
    requests = (there * 6 + back * 6) * 2
    assert api.optimum(requests).cost == searched_optimum("abcde", hops, requests)


@given(st.permutations("abcdef"), st.integers(1, 5))
def test_moving_once_embeds_a_path_its_nearer_way_round(path, times):
    requests = list(pairwise(path)) * times
    out_of_order = sum(one > other for one, other in combinations(path, 2))
    found = api.move_once(requests)
    assert found.order in (path, path[::-1])
    assert found.cost == min(out_of_order, 15 - out_of_order) + len(requests)


@given(st.permutations(numbered(6)), st.lists(st.integers(0, 4), min_size=1, max_size=20))
def test_moving_once_is_a_real_strategy_and_so_bounds_the_optimum(path, edges):
    requests = [(path[edge], path[edge + 1]) for edge in edges]
    found = api.move_once(requests, order=numbered(6))
    assert found.hops == sum(hops(found.order, request) for request in requests) == len(requests)
    assert found.swaps == sum(one > other for one, other in combinations(found.order, 2))
    assert found.cost >= api.optimum(requests, order=numbered(6)).cost


def test_inversions_of_a_long_order_are_counted_exactly():
    values = Random(0).sample(range(700), 700)
    assert inversions(np.array(values)) == sum(a > b for a, b in combinations(values, 2))


@pytest.mark.parametrize("last", ["bd", "ca"])
def test_moving_once_refuses_demand_that_is_no_line(last):
    with pytest.raises(InputError, match=r"request 3 .* needs line demand"):
        api.move_once([tuple(edge) for edge in ("ab", "bc", last)])


@given(st.lists(st.sampled_from("abcd"), min_size=1, max_size=10))
def test_the_list_optima_are_the_cheapest_in_their_models(accesses):
    def steps(served, order, cursor, found):
        if found or order[cursor] == accesses[served]:
            found = True
            yield 0, (served + 1, order, 0, False)
        for to in {cursor - 1, cursor + 1} & set(range(4)):
            yield 1, (served, order, to, found)
            yield 1, (served, swapped(order, min(cursor, to)), to, found)

    result = api.list_update(accesses, order=list("abcd"))
    assert result.optimum == cheapest((0, tuple("abcd"), 0, False), steps, len(accesses))
    assert result.separate_optimum == searched_optimum("abcd", tuple.index, accesses)
    assert result.cost <= 4 * result.separate_optimum


def test_move_to_front_pays_for_the_walk_and_the_swaps_back():
    result = api.list_update("cbc", order=list("abc"))
    assert (result.cost, result.order) == (4 + 4 + 2, list("cba"))


def test_move_to_front_is_not_within_4_when_swaps_move_the_cursor():
    result = api.list_update("dcba" * 3)
    assert (result.cost, result.separate_optimum, result.optimum) == (72, 18, 16)


def test_a_long_list_has_no_optimum():
    result = api.list_update(range(8))
    assert (result.cost, result.optimum, result.separate_optimum) == (56, None, None)


def test_the_commands_say_which_cost_is_exact(tmp_path):
    trace = tmp_path / "trace.csv"
    trace.write_text("source,destination\na,c\nb,d\na,b\n")
    exact = gread_json("optimum", trace, "--swap-cost", 5)
    bound = gread_json("optimum", trace, "--swap-cost", 5, "--move-once")
    assert (exact["cost"], exact["exact"], bound["cost"], bound["exact"]) == (5, True, 13, False)
    assert "upper bound" in gread("optimum", trace, "--move-once").stdout
    assert gread_json("distortion", trace)["distortion"] == 10
    assert gread_json("list-update", "b", "a")["cost"] == 4


def test_the_exact_optimum_refuses_9_nodes_and_names_the_bound():
    with pytest.raises(api.InputError, match=r"up to 8 nodes, not 9; `gread.api.foresight` gives"):
        api.optimum(api.workload("line", nodes=9))


@given(st.lists(st.integers(1, 4), min_size=1, max_size=3), st.randoms(use_true_random=True))
def test_the_offline_swaps_on_a_grid_join_neighbours_and_reach_the_target(sides, random):
    graph = lattice(sides, wraps=False)
    target, node_on = random.sample(range(len(graph)), len(graph)), list(range(len(graph)))
    line = Line(numbered(len(graph)))
    for here, there in swaps_to(Shape.of_grid(sides).sized(1), line, target):
        assert graph.has_edge(here, there)
        node_on[here], node_on[there] = node_on[there], node_on[here]
    assert node_on == target == list(line.number_on)
