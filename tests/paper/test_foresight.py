"""The offline player with foresight."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gread import api
from gread.paper.foresight import _best_slide
from support.commands import gread, gread_json

NODES = st.integers(0, 4)


def flows(nodes=40, count=150):
    """Each pair talks seven times in a row, and then never again."""
    random = Random(1)
    return [pair for _ in range(count) for pair in [tuple(random.sample(range(nodes), 2))] * 7]


@settings(max_examples=60)
@given(st.lists(st.tuples(NODES, NODES, st.integers(1, 6)), min_size=1), st.sampled_from([0, 1, 3]))
def test_its_cost_is_that_of_its_schedule_and_lies_between_the_optimum_and_static(runs, swap_cost):
    demand = [(str(a), str(b)) for a, b, times in runs for _ in range(times)]
    given = {"order": list("01234"), "swap_cost": swap_cost}
    found = api.foresight(demand, **given)
    line, cost, slides = list("01234"), 0, {each.before_request: each for each in found.schedule}
    for request, (source, destination) in enumerate(demand, 1):
        if slide := slides.get(request):
            assert line[slide.slot] in (source, destination)
            line.insert(slide.slot + slide.by, line.pop(slide.slot))
            cost += swap_cost * abs(slide.by)
        cost += abs(line.index(source) - line.index(destination))
    static = sum(abs(int(a) - int(b)) for a, b in demand)
    assert api.optimum(demand, **given).cost <= found.cost == cost <= static


@given(st.permutations(range(9)), st.lists(st.integers(1, 9), min_size=1, max_size=8))
def test_a_slide_is_the_best_on_the_way_to_the_partner(slots, weights):
    here, partners = slots[0], list(zip(slots[1:], weights, strict=False))

    def cost(there):
        line = list(range(9))
        line.insert(there, line.pop(here))
        return 2 * abs(there - here) + sum(w * abs(line.index(s) - there) for s, w in partners)

    low, high = sorted((here, slots[1]))
    gain, _, by = _best_slide(here, partners, 2)
    assert cost(here + by) == cost(here) - gain == min(map(cost, range(low, high + 1)))


@pytest.mark.parametrize("swap_cost", [1, 4])
def test_a_sweeps_ratios_do_not_change_with_its_policies_on_shifting_demand(swap_cost):
    bound = api.foresight(flows(), swap_cost=swap_cost).cost
    for policies in (["static"], ["chase", "adaptive"]):
        sweep = api.sweep(flows(), policies=policies, swap_cost=swap_cost, ratio=True, workers=1)
        offline = {(row["offline_cost"], row["offline_method"]) for row in sweep.records()}
        assert offline == {(bound, "foresight")}


def test_it_walks_once_for_each_flow():
    found = api.foresight(flows())
    assert found.hops < 1.2 * found.requests
    assert len(found.schedule) < 2 * 150


def test_the_command_gives_it_beyond_8_nodes():
    flags = ("--workload", "bursty", "--nodes", 9)
    found = gread_json("optimum", *flags)
    assert (found["method"], found["exact"]) == ("foresight", False)
    assert found["cost"] == api.foresight(api.workload("bursty", nodes=9)).cost
    assert f"foresight pays {found['cost']:,}" in gread("optimum", *flags).stdout
