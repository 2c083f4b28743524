"""The heuristic's order, held against brute force and known optima."""

from collections import Counter
from itertools import permutations

import pytest

from gread.api import compare, workload
from gread.compare import fixed_order
from gread.compare.fixed_order import find_fixed_order
from gread.traces import as_trace
from gread.traces.pairs import PairCounter


def hops(pairs, order):
    slot = {name: slot for slot, name in enumerate(order)}
    return sum(count * abs(slot[one] - slot[other]) for (one, other), count in pairs.items())


def found(trace):
    order = find_fixed_order(trace, trace.nodes).order
    assert sorted(order) == sorted(trace.nodes)
    return order


@pytest.mark.parametrize("name", ["zipf", "uniform", "bursty", "star"])
@pytest.mark.parametrize("seed", range(3))
def test_it_is_optimal_on_small_demands(name, seed):
    trace = workload(name, nodes=6, requests=60, seed=seed)
    pairs = Counter(trace)
    assert hops(pairs, found(trace)) == min(hops(pairs, o) for o in permutations(trace.nodes))


def test_it_finds_a_hidden_line():
    trace = workload("line", nodes=2000, requests=20_000)
    assert hops(Counter(trace), found(trace)) == trace.requests


def test_it_finds_a_hidden_ladder():
    edges = {tuple(sorted(request)) for request in workload("ladder", nodes=40)}
    assert len(edges) == 20 + 38
    # Rung by rung, each rung is one hop and each piece of a rail two.
    assert hops(Counter(edges), found(as_trace(sorted(edges)))) == 20 + 2 * 38


def test_no_move_of_one_node_improves_it_and_it_never_varies():
    trace = workload("zipf", nodes=16)
    pairs, order = Counter(trace), found(trace)
    least = hops(pairs, order)
    for node in order:
        rest = [other for other in order if other != node]
        assert all(hops(pairs, [*rest[:at], node, *rest[at:]]) >= least for at in range(16))
    assert found(trace) == order


def test_silent_nodes_go_to_the_end():
    order = find_fixed_order(as_trace([("a", "c"), ("d", "d")]), list("abcd")).order
    assert order == list("acbd")


def test_a_search_that_met_a_limit_says_so_and_still_prices_every_request(monkeypatch):
    monkeypatch.setattr(fixed_order, "_VISITS", 5)
    monkeypatch.setattr(fixed_order, "COUNTED_PAIRS", 20)
    trace = workload("uniform", nodes=12)
    comparison = compare(trace, policies="static")
    assert "cut short" in comparison.notes[0]
    assert "busiest pairs" in comparison.notes[1]
    assert comparison.fixed_order.hops == hops(Counter(trace), comparison.fixed_order.order)


def test_a_full_counter_keeps_the_busiest_pairs():
    counter = PairCounter("abcd", most=2)
    counter.add(["ab", "ba", "ab", "cd", "dc", "ac", "dd", "dd", "dd", "dd"])
    assert [column.tolist() for column in counter.busiest()] == [[0, 2], [1, 3], [3, 2]]
    assert not counter.exact
