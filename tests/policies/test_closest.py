from functools import cache
from itertools import pairwise, permutations
from random import Random

import pytest

from gread import api, limits
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.errors import InputError, UnknownNodeError
from gread.model import opening
from gread.model.line import Line
from gread.model.topologies import LINE
from gread.policies import Lesson
from gread.policies.paths import Paths
from gread.traces.names import numbered

CLOSEST = Rules("closest")


def open_model(order, rules):
    return opening.open_model(order, rules, LINE.sized(len(order)))


def least_displacement(order, paths):
    """Over every sequence of the paths and both ways round, by the set that is placed first."""
    slot_of = {int(name): slot for slot, name in enumerate(order)}

    @cache
    def least(left, start):
        costs = (
            sum(abs(slot - slot_of[node]) for slot, node in enumerate(way, start))
            + least(left - {path}, start + len(path))
            for path in left
            for way in (path, path[::-1])
        )
        return min(costs, default=0)

    return least(frozenset(map(tuple, paths)), 0)


def displacement(before, after):
    return sum(abs(slot - before.index(name)) for slot, name in enumerate(after))


def embeds(order, edges):
    return all(abs(order.index(one) - order.index(other)) == 1 for one, other in edges)


@pytest.mark.parametrize("nodes", [2, 3, 4, 5, 6])
def test_each_merge_goes_to_the_closest_of_all_orders_that_embed_the_edges(nodes):
    random, names = Random(nodes), numbered(nodes)
    for _ in range(10):
        edges = random.sample(list(pairwise(random.sample(names, nodes))), nodes - 1)
        model = open_model(names, CLOSEST)
        for known, edge in enumerate(edges, 1):
            before = model.line.order()
            model.serve_all([edge])
            orders = [order for order in permutations(names) if embeds(order, edges[:known])]
            least = min(displacement(before, order) for order in orders)
            assert tuple(model.line.order()) in orders
            assert displacement(before, model.line.order()) == least


@pytest.mark.parametrize("seed", range(4))
def test_no_reordering_of_long_sublists_is_closer(seed):
    random = Random(seed)
    for _ in range(40):
        cuts = [0, *sorted(random.sample(range(1, 40), 6)), 40]
        blocks = [range(start, stop) for start, stop in pairwise(cuts)]
        edges = [edge for block in blocks for edge in pairwise(block)]
        edges.append([block[random.choice((0, -1))] for block in random.sample(blocks, 2)])
        model, paths = open_model(numbered(40), CLOSEST), Paths(40)
        for one, other in edges:
            model.serve_all([(str(one), str(other))])
            paths.learn(one, other)
        after = model.line.order()
        assert embeds(list(map(int, after)), edges)
        assert displacement(numbered(40), after) == least_displacement(numbered(40), paths)


def test_the_moves_lead_to_the_order_with_no_swap_to_spare():
    trace = api.workload("line", nodes=24, requests=200)
    model, follower = open_model(trace.nodes, CLOSEST), Line(trace.nodes)
    for request in trace:
        before = model.line.order()
        [outcome] = model.serve_all([request])
        for move in outcome.moves:
            follower.apply(move)
        slots = [before.index(name) for name in model.line.order()]
        assert follower.order() == model.line.order()
        assert outcome.swaps == sum(a > b for i, a in enumerate(slots) for b in slots[i:])


def test_requests_that_are_no_new_edge_move_nothing():
    model = open_model(list("abcd"), CLOSEST)
    model.serve_all([("a", "b"), ("b", "c")])
    requests = [("a", "a"), ("b", "a"), ("a", "c"), ("d", "b")]
    outcomes = model.serve_all(requests)
    assert [(o.hops, o.swaps, o.lesson) for o in outcomes] == [
        (0, 0, Lesson.NOTHING),
        (1, 0, Lesson.NOTHING),
        (2, 0, Lesson.MISFIT),
        (2, 0, Lesson.MISFIT),
    ]
    with pytest.raises(UnknownNodeError):
        model.serve_all([("a", "z")])


def test_it_refuses_a_longer_line_than_it_states_and_any_option():
    with pytest.raises(InputError, match="up to 4,096 nodes"):
        open_model(numbered(limits.CLOSEST_NODES + 1), CLOSEST)
    with pytest.raises(InputError, match="no option"):
        open_model(numbered(4), Rules("closest", {"speed": 1}))


@pytest.mark.parametrize("engine", ["sim", "grpc"])
def test_it_steers_the_engines_with_agents(engine):
    with open_engine(engine, numbered(4), Setup(CLOSEST)) as line:
        assert (line.steered, line.send("0", "3").swaps) == (True, 2)
