"""The optimum and its schedule on every topology, against a search through all strategies."""

from itertools import permutations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gread import api
from gread.errors import InputError
from support.commands import gread, gread_json
from support.topologies import topologies


def swapped(order, one, other):
    return tuple(order[{one: other, other: one}.get(slot, slot)] for slot in range(len(order)))


def searched(graph, start, requests, swap_cost):
    """The shortest path through all orders, in which a request leads to the next layer."""
    apart, steps = dict(nx.all_pairs_shortest_path_length(graph)), nx.DiGraph()
    for order in permutations(start):
        steps.add_edge((len(requests), order), "end", weight=0)
        for served, (one, other) in enumerate(requests):
            hops = apart[order.index(one)][order.index(other)]
            steps.add_edge((served, order), (served + 1, order), weight=hops)
            for link in graph.edges:
                steps.add_edge((served, order), (served, swapped(order, *link)), weight=swap_cost)
    return nx.dijkstra_path_length(steps, (0, tuple(start)), "end")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    topologies(most_nodes=5).filter(lambda case: len(case[2]) <= 5),
    st.integers(0, 100),
    st.sampled_from([0, 0.3, 1, 2]),
)
def test_the_schedule_reaches_the_least_cost_of_all(case, seed, swap_cost):
    topology, nodes, graph = case
    requests = list(api.workload("zipf", nodes=nodes, requests=8, seed=seed))
    found = api.optimum(requests, nodes=nodes, topology=topology, swap_cost=swap_cost)
    order, hops, swaps = tuple(found.starting_order), 0, 0
    assert found.cost == pytest.approx(searched(graph, order, requests, swap_cost))
    schedule = {step.before_request: step for step in found.schedule}
    for request, (one, other) in enumerate(requests, 1):
        if step := schedule.pop(request, None):
            for swap in step.swaps:
                assert graph.has_edge(swap.one, swap.other)
                order, swaps = swapped(order, swap.one, swap.other), swaps + 1
            assert list(order) == step.order
        hops += nx.shortest_path_length(graph, order.index(one), order.index(other))
    assert not schedule
    assert (found.hops, found.swaps) == (hops, swaps)
    assert found.cost == pytest.approx(hops + swap_cost * swaps)


def test_the_command_prints_the_schedule(tmp_path):
    (trace := tmp_path / "trace.csv").write_text("src,dst\n0,1\n" + "0,3\n" * 3 + "2,3\n")
    found = gread_json("optimum", trace, "--topology", "grid")
    assert (found["cost"], found["topology"], found["hops"]) == (6, "grid:2x2", 5)
    [step] = found["schedule"]
    [[one, other]] = step["swaps"]
    printed = gread("optimum", trace, "--topology", "grid").stdout
    assert f"before request {step['before_request']}, swap slots {one}-{other}" in printed


@pytest.mark.parametrize(
    ("nodes", "topology", "words"),
    [(9, "ring", "up to 8 nodes"), (8, "grid:4x4", "fewer nodes or a smaller topology")],
)
def test_what_has_too_many_orders_is_refused(nodes, topology, words):
    with pytest.raises(InputError, match=words):
        api.optimum([(0, 1)], nodes=nodes, topology=topology)
