"""The heuristic's order, held against brute force and known optima."""

from collections import Counter
from itertools import pairwise, permutations
from random import Random

import numpy as np
import pytest

from gread.api import compare, workload
from gread.compare import fixed_order
from gread.compare.fixed_order import find_fixed_order, search
from gread.compare.fixed_order.graph import DemandGraph
from gread.compare.fixed_order.moves import move_blocks, move_nodes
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


def hypercube(dimensions):
    """Counting order is optimal (Harper, 1964)."""
    nodes = range(2**dimensions)
    return [(n, n | 1 << bit) for n in nodes for bit in range(dimensions) if not n & 1 << bit]


def ring(nodes):
    return list(pairwise([*range(nodes), 0]))


def star(leaves):
    return [(0, leaf) for leaf in range(1, leaves + 1)]


def apart(*graphs):
    return [(a + 1000 * i, b + 1000 * i) for i, graph in enumerate(graphs) for a, b in graph]


def disguised(edges):
    """The same graph, with nothing to learn from its names or from the order of its rows."""
    random = Random(0)
    nodes = sorted({node for edge in edges for node in edge})
    name = dict(zip(nodes, map(str, random.sample(nodes, len(nodes))), strict=True))
    return [(name[a], name[b]) for a, b in random.sample(edges, len(edges))]


KNOWN_OPTIMA = {
    "hypercube": (hypercube(6), 32 * 63),
    "ring": (ring(80), 2 * 79),
    "star": (star(60), 30 * 31),
    # With k levels it is 2^k (k/3 + 5/18) + (-1)^k 2/9 - 2 (Chung, 1978).
    "binary tree": ([(n // 2, n) for n in range(2, 128)], 332),
    "separate parts": (
        apart(hypercube(4), ring(30), star(20), *[ring(3)] * 9),
        120 + 58 + 110 + 36,
    ),
}


@pytest.mark.parametrize(("edges", "optimum"), KNOWN_OPTIMA.values(), ids=KNOWN_OPTIMA)
def test_it_comes_close_to_a_known_optimum(edges, optimum):
    edges = disguised(edges)
    assert optimum <= hops(Counter(edges), found(as_trace(edges))) <= 1.03 * optimum


def test_annealing_alone_comes_close_as_it_must_on_large_graphs(monkeypatch):
    monkeypatch.setattr(search, "_DESCENT_NODES", 0)
    edges = disguised(ring(200))
    assert hops(Counter(edges), found(as_trace(edges))) <= 1.03 * 2 * 199


def test_with_no_work_to_spend_it_is_still_no_worse_than_the_starting_order(monkeypatch):
    monkeypatch.setattr(search, "_DESCENT_NODES", 0)
    monkeypatch.setattr(search, "_MOST_WORK", 0)
    edges = [(str(a), str(b)) for a, b in hypercube(7)]
    order = find_fixed_order(as_trace(edges), [str(node) for node in range(128)]).order
    assert hops(Counter(edges), order) == 64 * 127


def test_a_poor_starting_order_makes_no_difference():
    trace = workload("zipf", nodes=30)
    order = find_fixed_order(trace, Random(0).sample(list(trace.nodes), 30)).order
    assert found(trace) in (order, order[::-1])


class OneMover:
    """A source of chance that lets only one mover through: if it costs less than `allowance`."""

    def __init__(self, seed, allowance):
        self.source, self.allowance = np.random.default_rng(seed), allowance

    def __getattr__(self, name):
        return getattr(self.source, name)

    def standard_exponential(self, movers):
        return np.where(np.arange(movers) == self.source.integers(movers), self.allowance, -np.inf)


@pytest.mark.parametrize("move", [move_nodes, move_blocks])
def test_a_lone_move_is_priced_exactly(move):
    changes = set()
    for seed in range(100):
        random = np.random.default_rng(seed)
        columns = random.integers(20, size=(3, 60))
        graph = DemandGraph.of(*columns, widths=random.integers(1, 5, 20).astype(float))
        order = random.permutation(20)
        moved = move(graph, order, 4, 1, OneMover(seed, np.inf))
        changes.add(change := graph.hops(moved) - graph.hops(order))
        assert np.array_equal(move(graph, order, 4, 1, OneMover(seed, change + 0.1)), moved)
        assert np.array_equal(move(graph, order, 4, 1, OneMover(seed, change - 0.1)), order)
    assert min(changes) < 0 < max(changes)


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
    monkeypatch.setattr(search, "_FULL_SEARCH_PAIRS", 5)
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
