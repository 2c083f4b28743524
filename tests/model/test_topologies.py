"""Each topology against a slow, obvious statement of the model."""

from collections import Counter
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gread import api
from gread.engines.shapes import shape_of
from gread.errors import InputError, PolicyError
from gread.policies import CentralPolicy, Chase, Decision, Policy, Sift, Slide, Swap
from support.topologies import topologies

seeded = settings(max_examples=100, derandomize=True, deadline=None)
SEEDS = st.integers(0, 1000)


class Step(CentralPolicy):
    def adjust(self, line, source, destination):
        here, there = line.slot(source), line.slot(destination)
        if line.distance(here, there) > 1:
            closest = min(line.neighbours(here), key=lambda s: (line.distance(s, there), s))
            return [Swap(here, closest)]
        return None


class Restless(CentralPolicy):
    """Any swaps at all, even one that undoes the last."""

    def adjust(self, line, source, destination):
        slots = [line.slot(source)]
        for _ in range(line.random.randrange(4)):
            slots.append(line.random.choice(line.neighbours(slots[-1])))
        self.asked.append(len(slots) - 1)
        return [Swap(*link) for link in pairwise(slots)]


def served(case, policy, seed, **more):
    """Each outcome with the order that it met and the links that it swapped, checked on the way."""
    topology, nodes, graph = case
    demand = [*api.workload("zipf", nodes=nodes, requests=25, seed=seed), ("0", "0")]
    outcomes, hops = [], dict(nx.all_pairs_shortest_path_length(graph))
    more |= {"policy": policy, "seed": seed, "observers": [outcomes.extend]}
    result = api.run(demand, engine="model", topology=topology, nodes=nodes, **more)
    start = [*map(str, range(nodes)), *(f"idle-{spare}" for spare in range(len(graph) - nodes))]
    assert result.starting_order == start
    order, steps = start[:], []
    for (source, destination), outcome in zip(demand, outcomes, strict=True):
        assert outcome.hops == hops[order.index(source)][order.index(destination)]
        assert outcome.static_hops == hops[start.index(source)][start.index(destination)]
        links = [link for move in outcome.moves for link in links_of(move)]
        steps.append((outcome, order[:], links))
        for one, other in links:
            assert graph.has_edge(one, other)
            order[one], order[other] = order[other], order[one]
        assert outcome.swaps == len(links)
    assert result.order == order
    assert result.hops + result.swaps == sum(o.hops + o.swaps for o in outcomes)
    return steps


def links_of(move):
    if isinstance(move, Swap):
        return [(move.one, move.other)]
    way = 1 if move.by > 0 else -1
    return list(pairwise(range(move.start, move.start + move.by + way, way)))


@seeded
@given(topologies())
def test_links_distances_and_routes_are_those_of_the_graph(case):
    name, nodes, graph = case
    topology, hops = shape_of(name).sized(nodes), dict(nx.all_pairs_shortest_path_length(graph))
    slots = range(len(graph))
    assert topology.slots == len(graph)
    assert sorted(topology.links()) == sorted(tuple(sorted(link)) for link in graph.edges)
    assert [topology.neighbours(slot) for slot in slots] == [sorted(graph[slot]) for slot in slots]
    assert sorted(topology.tour()) == list(slots)
    table = topology.distances(np.array(slots)[:, None], np.array(slots))
    requests, loads = {}, Counter()
    for here, there in product(slots, repeat=2):
        route = topology.route(here, there)
        assert topology.distance(here, there) == table[here, there] == hops[here][there]
        assert (route[0], route[-1], len(route)) == (here, there, hops[here][there] + 1)
        assert nx.is_path(graph, route)
        requests[here, there] = count = 1 + here + 3 * there
        loads.update({tuple(sorted(link)): count for link in pairwise(route)})
    assert topology.loads(requests) == loads


@seeded
@given(topologies(), SEEDS)
def test_static_stays_and_chase_brings_the_source_beside_the_destination(case, seed):
    assert not any(links for _, _, links in served(case, "static", seed))
    for outcome, _, links in served(case, Chase, seed):
        assert len(links) == max(outcome.hops - 1, 0)
        if links:
            walk = [outcome.source_slot, *(to for _, to in links), outcome.destination_slot]
            assert nx.is_path(case[2], walk)


@seeded
@given(topologies(), SEEDS)
def test_a_users_swaps_are_made_and_paid_for_one_by_one(case, seed):
    graph = case[2]
    for outcome, _, links in served(case, Step, seed):
        here, there = outcome.source_slot, outcome.destination_slot
        closer = min(path[:2] for path in nx.all_shortest_paths(graph, here, there))
        assert links == ([tuple(closer)] if outcome.hops > 1 else [])
    Restless.asked = []
    assert [len(links) for _, _, links in served(case, Restless, seed)] == Restless.asked


def sifted(graph, order, past, node, partner, price):
    """The order after one endpoint's walk, by adding up all past requests for every swap."""
    hops = dict(nx.all_pairs_shortest_path_length(graph))

    def cost(order):
        return sum(weight * hops[order.index(a)][order.index(b)] for (a, b), weight in past)

    def swapped(order, one, other):
        return [order[{one: other, other: one}.get(slot, slot)] for slot in range(len(order))]

    walk, goal = [order], order.index(partner)
    while hops[here := walk[-1].index(node)][goal] > 1:
        closer = [slot for slot in sorted(graph[here]) if hops[slot][goal] < hops[here][goal]]
        walk.append(min((swapped(walk[-1], here, slot) for slot in closer), key=cost))
    return min(walk, key=lambda order: cost(order) + price * walk.index(order))


@pytest.mark.parametrize(("options", "margin", "kept"), [({}, 2, 1), ({"memory": 1}, 0.5, 1 / 2)])
@settings(seeded, max_examples=40)
@given(topologies().filter(lambda case: case[0] != "line"), SEEDS, st.sampled_from([0, 0.25, 1]))
def test_sift_keeps_the_best_beginning_of_each_endpoints_walk(
    options, margin, kept, case, seed, swap_cost
):
    class Mine(Sift):
        pass

    past = []
    for (outcome, before, _), (_, after, _) in pairwise(
        served(case, Mine, seed, swap_cost=swap_cost, options=options)
    ):
        pair = outcome.source, outcome.destination
        if outcome.hops:  # A request to oneself fades nothing.
            past = [*((earlier, kept * weight) for earlier, weight in past), (pair, 1)]
        halfway = sifted(case[2], before, past, *pair, margin * swap_cost)
        assert sifted(case[2], halfway, past, *pair[::-1], margin * swap_cost) == after


def test_chase_walks_the_source_along_its_row_and_then_its_column():
    with api.open_line(list("abcdefghi"), engine="model", topology="grid", policy="chase") as grid:
        outcome = grid.serve("a", "i")
        assert (outcome.hops, outcome.swaps, "".join(grid.order)) == (4, 3, "bcfdeaghi")


@pytest.mark.parametrize("policy", ["static", "chase"])
@pytest.mark.parametrize("grid", ["12", "1x12", "12x1", (1, 12, 1)])
def test_a_grid_of_one_row_costs_what_the_line_does(policy, grid):
    trace = api.workload("uniform", nodes=12, requests=100)
    line = api.run(trace, engine="model", policy=policy)
    row = api.run_on_grid(trace, grid, policy=policy)
    assert (row.hops, row.swaps, row.order) == (line.hops, line.swaps, line.order)


def test_a_grid_of_a_million_slots_has_no_table_of_distances():
    grid = shape_of("torus:1000x1000").sized(2)
    assert grid.distance(0, 500_500) == len(grid.route(0, 500_500)) - 1 == 1000


def answering(answer, topology):
    class Scripted(CentralPolicy):
        def adjust(self, line, source, destination):
            return answer(line) if source == "2" else None

    return api.open_line(9, engine="model", topology=topology, policy=Scripted)


@pytest.mark.parametrize("topology", ["line", "grid", "tree"])
@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda line: [Swap(0, 1), Swap(0, 8)], r"Swap\(one=0, other=8\) crosses no link"),
        (lambda line: Swap(3, 3), "crosses no link"),
        (lambda line: Swap(-1, 0), "crosses no link"),
        (lambda line: Swap(8, 9), "crosses no link"),
        (lambda line: Swap("0", "1"), "whole numbers"),
        (lambda line: [Swap(0, 1), (0, 1)], "whole numbers"),
        (lambda line: line.neighbours(9), "slot 9 is off"),
        (lambda line: line.distance("0", "1"), r"use line.slot\(name\)"),
    ],
)
def test_an_illegal_swap_is_blamed_on_the_policy_and_changes_nothing(topology, answer, words):
    with answering(answer, topology) as line:
        line.serve(0, 1)
        with pytest.raises(PolicyError, match=rf"'Scripted' failed on request 2 \('2'.*{words}"):
            line.serve(2, 5)
        assert line.order == list("012345678")


@pytest.mark.parametrize("answer", [lambda line: Slide(0, 1, 1), lambda line: line.order[::-1]])
def test_slides_and_new_orders_need_a_line(answer):
    with answering(answer, "ring") as ring, pytest.raises(PolicyError, match=r"a line.*Swaps"):
        ring.serve(2, 5)


def test_agents_take_a_swap_for_a_slide_by_one():
    class Nudge(Policy[None]):
        def decide(self, meeting):
            return Decision(moves=(Swap(1, 0), Swap(1, 2)))

    result = api.run([("a", "c")], order=list("abc"), engine="sim", policy=Nudge)
    assert (result.swaps, result.order) == (2, list("bca"))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"policy": "gread"}, "'gread' needs a line.*static, chase, sift or a CentralPolicy"),
        ({"policy": "closest"}, "'closest' needs a line"),
        ({"engine": "sim"}, "`engine='sim'` needs a line.*`engine='model'`"),
        ({"engine": "grpc"}, "`engine='grpc'` needs a line"),
        ({"autonomous": True}, "has no agents"),
    ],
)
def test_what_needs_a_line_says_so(more, words):
    with pytest.raises(InputError, match=words):
        api.run([(0, 1)], **{"engine": "model", "topology": "ring", **more})


def test_a_rate_on_a_topology_is_not_sent_to_an_engine_that_refuses_it():
    with pytest.raises(InputError, match="drop `topology` and use `engine='sim'`"):
        api.run([(0, 1), (1, 2)], engine="model", topology="ring", rate=5)
