"""`periodic` rearranges the line now and then, where that would have paid."""

from collections import Counter

import pytest

from gread import api


def run(demand, **settings):
    outcomes, options = [], {key: settings.pop(key) for key in {"every", "keep"} & settings.keys()}
    result = api.run(
        demand,
        engine="model",
        policy="periodic",
        options=options,
        observers=[outcomes.extend],
        **settings,
    )
    return result, {outcome.seq: outcome.swaps for outcome in outcomes if outcome.swaps}


def test_it_moves_only_after_every_so_many_requests():
    assert run([(0, 9)] * 1200, nodes=10)[1] == {500: 8}
    assert run([(0, 9), (3, 3)] * 50, nodes=10, every=30)[1] == {30: 8}


@pytest.mark.parametrize(("swap_cost", "swaps"), [(9.9, {10: 8}), (10, {})])
def test_a_move_must_have_paid_for_its_swaps(swap_cost, swaps):
    assert run([(0, 9)] * 10, nodes=10, every=10, swap_cost=swap_cost)[1] == swaps


@pytest.mark.parametrize(("keep", "first_move"), [(1, [20]), (0.9, [30]), (0.5, []), (0, [])])
def test_its_counts_fade_by_keep(keep, first_move):
    """They reach 10, 19 and 27.1 with 0.9, and stay below 19.5 for long with 0.5."""
    assert list(run([(0, 9)] * 40, nodes=10, every=10, keep=keep, swap_cost=19.5)[1]) == first_move


@pytest.mark.parametrize("seed", range(3))
def test_it_saves_more_than_it_pays_and_leaves_no_move_that_would(seed):
    demand = api.workload("zipf", nodes=9, requests=200, seed=seed)
    result, counts = run(demand, every=200)[0], Counter(demand)

    def hops(order):
        return sum(n * abs(order.index(a) - order.index(b)) for (a, b), n in counts.items())

    assert hops(result.order) + result.swaps < hops(result.starting_order)
    for start, node in enumerate(result.order):
        others = [name for name in result.order if name != node]
        for slot in range(9):
            moved = [*others[:slot], node, *others[slot:]]
            assert hops(moved) + abs(slot - start) >= hops(result.order)


@pytest.mark.parametrize("options", [{"every": 0}, {"keep": 1.1}, {"keep": -1}, {"keep": "nan"}])
def test_a_bad_option_is_refused(options):
    with pytest.raises(api.InputError, match=f"{next(iter(options))} must be"):
        run([(0, 1)], **options)


@pytest.mark.parametrize("topology", ["line", "grid:3x4"])
def test_best_order_is_the_fixed_order_of_a_comparison(topology):
    demand = api.workload("zipf", nodes=10, requests=300)
    compared = api.compare(demand, policies="static", topology=topology).fixed_order
    order = api.best_order(demand, topology=topology)
    assert order == compared.order
    still = api.run(demand, engine="model", policy="static", order=order, topology=topology)
    assert still.hops == compared.hops < compared.static_hops
