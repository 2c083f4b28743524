"""Steering where it seldom goes: late rows, a lying agent, and a goal that never holds still."""

from collections import Counter

import pytest

from gread import api
from gread.binding.rules import Rules
from gread.controller.logic.goal import Goal, Row
from gread.controller.logic.sorting import Sorting
from gread.errors import MismatchError
from gread.policies import CentralPolicy, Lesson
from support.lines import line_here


def ask_about(goal, *due_seconds):
    goal.show([Row("a", "c", due, None) for due in due_seconds])
    return goal.next_question(0)


def test_time_does_not_run_backwards_for_a_row_that_is_shown_late():
    times = []

    class Clock(CentralPolicy):
        def adjust(self, line, source, destination):
            times.append(line.now)

    list(ask_about(Goal("abc", "abc", Rules(Clock)), 5, 7, 6, 8).answers())
    assert times == [0, 2, 2, 3]


def test_a_policy_that_never_returns_is_told_its_row_counted_from_the_start():
    goal = Goal("abc", "abc", Rules("chase"))
    goal.on_answers(list(ask_about(goal, 0, 0, 0).answers()))
    assert "on request 5 " in str(ask_about(goal, 0, 0).failure(1, TimeoutError()))


def test_a_wrong_report_of_a_plan_ends_the_run(monkeypatch):
    on_settled = Sorting.on_settled

    def with_another_name(sorting, plan, report):
        report.name = "stranger"
        on_settled(sorting, plan, report)

    monkeypatch.setattr(Sorting, "on_settled", with_another_name)
    with pytest.raises(MismatchError, match=r"the swaps among slots .*stranger"):
        api.run([(0, 3)], nodes=4, engine="sim", policy="chase", steered=True)


def test_the_lines_swaps_are_not_taken_for_the_merge_of_the_row_before_them():
    outcomes = []
    api.run([(0, 3)], nodes=4, engine="model", observers=[outcomes.extend])
    api.run([(0, 3)], nodes=4, engine="sim", steered=True, observers=[outcomes.extend])
    assert [(o.swaps, o.lesson) for o in outcomes] == [(2, Lesson.EDGE), (2, Lesson.NOTHING)]


class TurnRoundOnce(CentralPolicy):
    def adjust(self, line, source, destination):
        return line.order[::-1] if line.slot("0") == 0 else None


def test_requests_are_served_while_the_line_is_still_far_from_its_goal():
    with line_here(24, policy=TurnRoundOnce, in_flight=1) as (_, client):
        outcomes = []
        result = client.inject([(0, 1)] * 100, observers=[outcomes.extend])
    assert result.swaps == 24 * 23 // 2
    assert sum(outcome.swaps > 0 for outcome in outcomes) > 3


def test_periodic_goes_over_the_nodes_again_while_that_pays():
    demand = api.workload("line", nodes=12, requests=200)
    order = api.run(demand, engine="model", policy="periodic", options={"every": 200}).order
    counts = Counter(demand)

    def hops(order):
        return sum(n * abs(order.index(a) - order.index(b)) for (a, b), n in counts.items())

    for start, node in enumerate(order):
        others = [name for name in order if name != node]
        for slot in range(12):
            assert hops([*others[:slot], node, *others[slot:]]) + abs(slot - start) >= hops(order)
