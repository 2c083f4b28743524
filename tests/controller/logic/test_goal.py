"""The policy of a steered line sees every row, or a fair sample if it is too slow for that."""

from collections import Counter

import pytest

from gread import limits
from gread.binding.rules import Rules
from gread.controller.logic.goal import Goal, Row
from gread.controller.logic.reservoir import Reservoir


@pytest.mark.parametrize("batch", [1, 3, 20])
def test_a_reservoir_gives_each_item_the_same_chance_and_keeps_their_order(batch):
    reservoir, drawn = Reservoir(4, seed=1), Counter()
    for _ in range(2000):
        for start in range(0, 20, batch):
            reservoir.add(range(20)[start : start + batch])
        assert len(reservoir) == 4
        sample = reservoir.draw(2)
        assert sample == sorted(set(sample))
        drawn.update(sample)
    assert [drawn[item] for item in range(20)] == pytest.approx([200] * 20, abs=50)


def seen_by_policy(seconds_for_row, rows_per_second=100, seconds=120):
    """Two flows take turns. Returns each row that it saw with when, and the most that waited."""
    goal = Goal("abc", "abc", Rules("chase"))
    rows = [
        Row("ab"[row % 2], "c", row / rows_per_second, None)
        for row in range(seconds * rows_per_second)
    ]
    now, shown, seen, most_unseen = 0.0, 0, [], 0
    while shown < len(rows) or goal.unseen:
        due = min(len(rows), int(now * rows_per_second) + 1)
        goal.show(rows[shown:due])
        shown, most_unseen = due, max(most_unseen, goal.unseen)
        if question := goal.next_question(now):
            [(row, _)] = goal.on_answers([next(question.answers())])
            seen.append((row, now := now + seconds_for_row(now)))
        else:
            now += 1 / rows_per_second
    return seen, most_unseen


def test_one_that_keeps_up_sees_all_even_if_it_stops_to_think():
    seen, _ = seen_by_policy(lambda now: 3 if 5 < now < 6 else 0.001, seconds=20)
    assert [row.due_seconds for row, _ in seen] == [row / 100 for row in range(2000)]


def test_a_slow_one_sees_a_fair_sample_in_order_and_is_never_far_behind():
    seen, most_unseen = seen_by_policy(lambda now: 0.1)
    due = [row.due_seconds for row, _ in seen]
    assert due == sorted(due)
    assert 1200 <= len(seen) < 1400  # It is never idle.
    assert Counter(row.source for row, _ in seen)["a"] == pytest.approx(len(seen) / 2, rel=0.1)
    assert max(when - row.due_seconds for row, when in seen) < 3 * limits.POLICY_LAG_SECONDS
    assert most_unseen < 3 * limits.POLICY_LAG_SECONDS * 100


def test_it_sees_all_again_once_it_is_quick():
    seen, _ = seen_by_policy(lambda now: 0.1 if now < 30 else 0.001, seconds=50)
    assert sum(row.due_seconds >= 40 for row, _ in seen) == 1000


def test_the_rows_that_wait_for_it_are_bounded(monkeypatch):
    monkeypatch.setattr(limits, "UNSEEN_ROWS", 50)
    assert seen_by_policy(lambda now: 2, seconds=20)[1] <= 2 * 50
