"""What a long run says on its way, on a clock that the test turns."""

from itertools import count

import pytest

from gread.api import Outcome
from gread.cli.watching import CostSoFar


def watch(requests, *, seconds, arrival=None, suggest_model=True):
    """A request a second."""
    observe = CostSoFar(requests, 2, None, suggest_model=suggest_model, clock=count().__next__)
    for seq in range(1, seconds + 1):
        observe([Outcome(seq, "a", "b", 3, 1, 10, arrival=arrival)])


def test_a_long_run_points_to_the_model_early_and_once_and_tells_its_cost(capsys):
    watch(900, seconds=40)
    hint, *costs = capsys.readouterr().err.splitlines()
    assert "about 15 minutes more. --engine model gives the same costs" in hint
    assert costs == [
        "6 of 900 requests so far: cost 30, 50% less than static",
        "36 of 900 requests so far: cost 180, 50% less than static",
    ]


def test_a_run_that_is_only_just_long_gets_a_second_look_first(capsys):
    watch(70, seconds=10)
    assert capsys.readouterr().err == ""
    watch(70, seconds=11)
    assert "--engine model" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("requests", "settings"), [(55, {}), (600, {"arrival": 1}), (600, {"suggest_model": False})]
)
def test_no_hint_for_a_short_run_or_where_the_model_would_differ(capsys, requests, settings):
    watch(requests, seconds=29, **settings)
    assert capsys.readouterr().err == ""
