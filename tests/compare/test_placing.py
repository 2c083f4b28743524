"""The best fixed order beyond the line."""

from itertools import permutations
from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gread import api
from gread.compare.fixed_order import find_fixed_order
from gread.engines.shapes import shape_of
from gread.traces import as_trace
from support.topologies import topologies


def hops(trace, topology, order):
    return api.run(trace, engine="model", policy="static", topology=topology, order=order).hops


def found_hops(demand, topology):
    trace = as_trace(demand)
    return hops(trace, topology, find_fixed_order(trace, trace.nodes, shape_of(topology)).order)


def shuffled(graph):
    names = dict(zip(graph, Random(0).sample(range(len(graph)), len(graph)), strict=True))
    return [(names[one], names[other]) for one, other in graph.edges]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(topologies(most_nodes=6).filter(lambda case: len(case[2]) <= 7), st.integers(0, 100))
def test_among_few_slots_it_is_the_best_of_all_orders(case, seed):
    topology, nodes, graph = case
    trace = api.workload("zipf", nodes=nodes, requests=20, seed=seed)
    apart = dict(nx.all_pairs_shortest_path_length(graph))
    pairs = [(int(one), int(other)) for one, other in trace]
    least = min(
        sum(apart[slot_of[one]][slot_of[other]] for one, other in pairs)
        for slot_of in permutations(graph, nodes)
    )
    assert found_hops(trace, topology) == least


@pytest.mark.parametrize(
    ("graph", "topology"),
    [
        (nx.grid_2d_graph(18, 18), "grid"),
        (nx.grid_2d_graph(3, 11), "torus:3x11"),
        (nx.grid_graph([3, 4, 5]), "grid:3x4x5"),
        (nx.grid_2d_graph(4, 4), "grid:200x200"),
        (nx.path_graph(125), "grid:5x5x5"),
        (nx.cycle_graph(20), "ring"),
        (nx.balanced_tree(2, 3), "tree"),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_a_demand_that_fits_the_topology_takes_one_hop_a_request(graph, topology):
    assert found_hops(shuffled(graph), topology) == len(graph.edges)


def test_silent_nodes_keep_a_slot_and_a_good_start_is_left_alone():
    trace, shape = as_trace([("a", "b"), ("c", "c")]), shape_of("grid:2x3")
    idle = ["idle-0", "idle-1"]
    assert find_fixed_order(trace, list("abcd"), shape).order == [*"abcd", *idle]
    order = find_fixed_order(trace, list("acbd"), shape).order
    assert (sorted(order), hops(trace, shape, order)) == ([*"abcd", *idle], 1)
