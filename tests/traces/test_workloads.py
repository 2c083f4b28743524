"""Each workload has the shape that its name promises."""

from collections import Counter
from itertools import pairwise

import pytest

from gread.api import inspect
from gread.errors import InputError
from gread.traces import WORKLOADS, starting_order, workload
from gread.traces.scenarios.workloads import Draw


def edges(requests):
    return set(map(frozenset, requests))


@pytest.mark.parametrize("name", WORKLOADS)
@pytest.mark.parametrize("nodes", [2, 3, 33])
def test_a_workload_replays_exactly_what_was_asked_for(name, nodes):
    trace = workload(name, nodes=nodes, requests=1500)
    requests = list(trace)
    assert len(requests) == trace.requests == 1500
    assert requests == list(trace) == list(workload(name, nodes=nodes, requests=1500))
    assert all(one != other and {one, other} <= set(trace.nodes) for one, other in requests)


@pytest.mark.parametrize("name", sorted(set(WORKLOADS) - {"star"}))
def test_the_seed_changes_the_requests(name):
    assert list(workload(name, seed=1)) != list(workload(name, seed=2))


@pytest.mark.parametrize("name", WORKLOADS)
def test_a_huge_workload_starts_without_being_built(name):
    assert next(workload(name, nodes=100_000, requests=10**12).batches())


@pytest.mark.parametrize(
    ("name", "parameters", "degrees"),
    [
        ("line", {}, {1: 2, 2: 14}),
        ("cycle", {}, {2: 16}),
        ("ladder", {}, {2: 4, 3: 12}),
        ("grid", {}, {2: 4, 3: 8, 4: 4}),
        ("grid", {"width": 8}, {2: 4, 3: 12}),
        ("walk", {"reach": 1}, {1: 2, 2: 14}),
        ("uniform", {}, {15: 16}),
    ],
)
def test_the_demand_graph_has_the_degrees_of_its_shape(name, parameters, degrees):
    graph = edges(workload(name, nodes=16, requests=5000, **parameters))
    assert Counter(Counter(node for edge in graph for node in edge).values()) == degrees


def test_the_default_line_shows_every_edge_in_its_first_third():
    trace = workload("line")
    assert len(edges(list(trace)[: trace.requests // 3])) == 31


def test_a_random_order_does_not_give_the_hidden_line_away():
    trace = workload("line", seed=3)
    assert len(edges(trace) & edges(pairwise(starting_order(trace, "random", seed=3)))) < 8


def test_balanced_merges_equal_sublists_in_rounds():
    sublists = {str(node): {str(node)} for node in range(16)}
    sizes = []
    for one, other in workload("balanced", nodes=16):
        sizes.append((len(sublists[one]), len(sublists[other])))
        merged = sublists[one] | sublists[other]
        sublists |= dict.fromkeys(merged, merged)
    assert sizes == [(1, 1)] * 8 + [(2, 2)] * 4 + [(4, 4)] * 2 + [(8, 8)]
    assert inspect(workload("balanced", nodes=21, requests=200)).is_line


def test_shifting_is_a_new_line_in_each_equal_phase():
    requests = list(workload("shifting", requests=5000))
    phases = [requests[start : start + 1000] for start in range(0, 5000, 1000)]
    assert all(inspect(phase).is_line for phase in phases)
    assert not any(inspect(one + other).is_line for one, other in pairwise(phases))


def test_the_star_calls_its_leaves_in_turn():
    assert list(workload("star", nodes=4, requests=4)) == [("0", leaf) for leaf in "1231"]


def test_a_walk_goes_on_from_where_it_ended():
    assert all(one[1] == other[0] for one, other in pairwise(workload("walk", requests=3000)))


def test_zipf_weights_fall_with_rank():
    (_, first), (_, second) = Counter(workload("zipf", requests=20_000, skew=2)).most_common(2)
    assert first / second == pytest.approx(4, rel=0.1)


def test_bursts_have_their_mean_length():
    repeat_rate = inspect(workload("bursty", requests=20_000, burst=4)).repeat_rate
    assert repeat_rate == pytest.approx(0.75, abs=0.02)


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("lime", {}, "choose one of line"),
        ("line", {"nodes": 1}, "`nodes`"),
        ("line", {"nodes": 10**9}, "`nodes`"),
        ("line", {"requests": 0}, "`requests`"),
        ("line", {"skew": 1}, "workload='zipf'"),
        ("line", {"colour": 1}, "no workload has"),
        ("zipf", {"skew": float("nan")}, "`skew`"),
        ("shifting", {"phases": 1.5}, "`phases`"),
    ],
)
def test_impossible_arguments_are_refused(name, arguments, cause):
    with pytest.raises(InputError, match=cause):
        workload(name, **arguments)


@pytest.mark.parametrize("width", [1, 3, 50])
def test_band_asks_evenly_for_all_pairs_that_are_near_in_its_hidden_order(width):
    trace = workload("band", nodes=10, requests=20_000, width=width, seed=4)
    hidden = Draw("band", trace.nodes, 0, seed=4).hidden_order()
    near = {(a, b) for i, a in enumerate(hidden) for b in hidden[i + 1 : i + 1 + width]}
    counts = Counter(trace)
    assert set(counts) == near | {(b, a) for a, b in near}
    assert max(counts.values()) < 1.6 * min(counts.values())
