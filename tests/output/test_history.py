"""What a report draws is what happened."""

from itertools import accumulate

import pytest

from gread.api import run, workload
from gread.output.history import History, Merge
from gread.output.report.merges import merge_tree


def outcomes_of(trace, policy="gread"):
    outcomes = []
    return outcomes, run(trace, engine="model", policy=policy, observers=[outcomes.extend])


def history_of(outcomes, result, batch=100):
    history = History(result.starting_order)
    for start in range(0, len(outcomes), batch):
        history.observe(outcomes[start : start + batch])
    history.finish(result.order)
    return history


@pytest.mark.parametrize("policy", ["gread", "chase", "randomized", "closest"])
def test_marks_are_running_totals_and_layouts_explain_the_hops(policy):
    outcomes, result = outcomes_of(workload("shifting", nodes=9, requests=1500), policy)
    history = history_of(outcomes, result)
    totals = [0, *accumulate(outcome.hops for outcome in outcomes)]
    assert [mark.hops for mark in history.marks] == [totals[m.requests] for m in history.marks]
    assert history.marks[-1] == (1500, result.hops, result.swaps, result.static_hops)
    assert not history.interleaved
    for mark, layout in zip(history.marks[:-1], history.layouts, strict=False):
        order, following = [str(number) for number in layout], outcomes[mark.requests]
        distance = order.index(following.source) - order.index(following.destination)
        assert abs(distance) == following.hops


def test_ten_times_the_requests_add_few_marks():
    outcomes, result = outcomes_of(workload("line", requests=50_000))
    short, long = (history_of(part, result, 1024) for part in (outcomes[:5000], outcomes))
    assert len(long.marks) - len(short.marks) < 800


def test_a_gap_in_the_sequence_shows_another_client():
    outcomes, result = outcomes_of(workload("line", nodes=5))
    del outcomes[-10]
    assert history_of(outcomes, result).interleaved


def test_the_merge_tree_of_a_line_has_one_root_and_every_swap():
    outcomes, result = outcomes_of(workload("balanced", nodes=8))
    history = history_of(outcomes, result)
    merges = merge_tree(history.merges, history.line.slot_of)[8:]
    assert [merge.size for merge in merges] == [2, 2, 2, 2, 4, 4, 8]
    assert sum(merge.swaps for merge in merges) == result.swaps
    assert merges[-1].middle_slot == 3.5


def test_edges_that_close_a_cycle_are_no_tree():
    assert merge_tree([Merge(0, 1, 0), Merge(1, 2, 0), Merge(2, 0, 0)], range(3)) is None
