"""Who wins, by a paired confidence interval."""

from random import Random

import pytest

from gread import api
from gread.compare.intervals import Interval
from gread.compare.judging import leaders
from gread.compare.scores import Score, Scores

TRACE = api.workload("zipf", nodes=12, requests=300)


def case(**costs):
    return {
        name: Scores([Score(seed, cost, 0, cost, 1000) for seed, cost in enumerate(each)])
        for name, each in costs.items()
    }


@pytest.mark.parametrize(
    ("seeds", "t"), [(2, 12.7062), (3, 4.3027), (4, 3.1824), (11, 2.2281), (1001, 1.9623)]
)
def test_the_interval_is_students(seeds, t):
    values = [0] * (seeds - 1) + [seeds]  # Their mean and its standard error are both 1.
    assert Interval.of(values) == pytest.approx((1, 1 - t, 1 + t), abs=1e-4)


@pytest.mark.parametrize("policies", ["ab", "abcd"])
@pytest.mark.parametrize("seeds", [2, 3, 10])
def test_among_equals_a_winner_is_named_in_one_trial_of_twenty_at_most(seeds, policies):
    random, wins = Random(seeds), 0
    for _ in range(600):
        demands = [random.gauss(1000, 200) for _ in range(seeds)]
        costs = {name: [each + random.gauss(0, 30) for each in demands] for name in policies}
        wins += bool(leaders(case(**costs)).winners)
    assert (15 if policies == "ab" else 0) <= wins <= 45


def test_a_small_lead_that_holds_on_most_seeds_wins_though_the_seeds_differ_far_more():
    ours = [1000 + 100 * seed for seed in range(50)]
    theirs = [cost + (10 if seed < 41 else -10) for seed, cost in enumerate(ours)]
    assert leaders(case(a=ours, b=theirs)).winners == ["a"]


def test_a_winner_must_lead_every_other_and_not_only_the_next():
    lead = leaders(case(a=[10, 10, 10], b=[11, 11.1, 11], c=[5, 50, 9]))
    assert (lead.winners, lead.rival, lead.as_json()["over"]) == ([], "c", "b")


def test_a_comparison_shows_its_interval():
    comparison = api.compare(TRACE, policies="adaptive", order="random", seeds=4)
    static, adaptive = (comparison.policies[name].runs for name in ("static", "adaptive"))
    gap = Interval.of([one.cost - other.cost for one, other in zip(static, adaptive, strict=True)])
    assert comparison.as_json()["lead"] == {"over": "static", **gap._asdict()}
    figures = f"{gap.mean:,.0f} ({gap.low:,.0f} to {gap.high:,.0f})"
    assert f"adaptive leads static by {figures}, at 95% confidence" in comparison.verdict
    sweep = api.sweep(TRACE, policies="static,adaptive", order="random", seeds=4, workers=1)
    assert figures in str(sweep)


def test_time_is_judged_in_the_same_way():
    links = api.Emulation(0.001, 0.0005)
    comparison = api.compare(
        TRACE, policies="adaptive", seeds=3, engine="sim", emulation=links, rate=2000
    )
    lead = comparison.as_json()["time_lead"]
    assert lead["over"] == "adaptive"
    assert 0 < lead["low"] < lead["mean"] < lead["high"]
    assert "The 3 seeds changed no cost" in comparison.verdict
    assert "static leads adaptive by" in comparison.verdict


@pytest.mark.parametrize("seeds", [1, 10])
def test_a_deterministic_run_has_its_winner_and_repeating_it_proves_no_more(seeds):
    comparison = api.compare(TRACE, policies="adaptive", seeds=seeds)
    assert comparison.winner == "adaptive"
    assert ("The 10 seeds changed no cost" in comparison.verdict) is (seeds == 10)
    assert "confidence" not in comparison.verdict
    assert (comparison.lead["low"] is None) is (seeds == 1)
