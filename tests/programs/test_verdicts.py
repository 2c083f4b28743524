"""Ranking policies by what programs took or measured."""

import pytest

from gread.compare.program_scores import ProgramScore
from gread.compare.scores import Score, Scores
from gread.compare.verdict import comparison_on_programs, sweep_on_programs


def scores(better, *seeds):
    """Each seed is a time and a measure."""
    return Scores(
        [Score(0, 30, 0, 30, 30, programs=ProgramScore(*each, better, 10, [])) for each in seeds]
    )


def ranked(better, **policies):
    case = {name: scores(better, *seeds) for name, seeds in policies.items()}
    return dict(sorted(case.items(), key=lambda each: each[1].rank))


@pytest.mark.parametrize(
    ("better", "verdict"),
    [
        (None, "quick had the shortest time: 2 s against static's 6 s, 3.00 times as fast."),
        (
            "higher",
            "high had the highest measure: 40 against static's 10, better by a factor of 4.00.",
        ),
        ("lower", "low had the lowest measure: 5 against static's 10, better by a factor of 2.00."),
    ],
)
def test_better_says_who_wins(better, verdict):
    case = ranked(better, static=[(6, 10)], quick=[(2, 11)], high=[(7, 40)], low=[(8, 5)])
    assert comparison_on_programs(case, "static") == verdict
    assert sweep_on_programs([case], "size") == [verdict.partition(":")[0] + "."]


def test_a_measure_of_nothing_gives_no_factor():
    case = ranked("lower", static=[(1, 3)], gread=[(1, 0)])
    assert comparison_on_programs(case, "static").endswith("0 against static's 3.")


def test_a_gap_within_the_spread_has_no_winner():
    case = ranked(None, static=[(5, None), (7, None)], gread=[(7, None), (4, None)])
    assert comparison_on_programs(case, "static").startswith("There is no winner")


def test_static_can_win():
    case = ranked("higher", static=[(1, 9)], gread=[(1, 8)])
    assert comparison_on_programs(case, "static") == (
        "No policy beat the line that never moves, with a measure of 9: "
        "the nearest, gread, had a measure of 8."
    )


def test_a_row_has_the_time_and_the_measure_beside_statics():
    static, ours = scores(None, (8, 10), (8, 10)), scores(None, (1, 40), (3, 40))
    assert ours.cells(static) == {
        "measure": "40 ± 0%",
        "measure/static": "4.00",
        "time": "2 s ± 71%",
        "time/static": "0.250",
        "hops a packet": "3",
        "swaps": "0",
    }
