"""A user's policy goes through the same faults as ours."""

import shlex
from itertools import count

import pytest

from gread import api
from gread.engines.sim.campaign import running
from gread.engines.sim.campaign.erratic import Shuffling
from gread.policies import STAY
from gread.policies.chase import Chase
from support.commands import gread

TOUCHY = """
from gread.policies.chase import Chase

class Touchy(Chase):
    def __init__(self, most: int = 99):
        self.most = most

    def decide(self, meeting):
        assert meeting.hops <= self.most, "too far"
        return super().decide(meeting)
"""


@pytest.fixture
def touchy(tmp_path):
    (tmp_path / "touchy.py").write_text(TOUCHY)
    return f"{tmp_path}/touchy.py:Touchy"


def test_a_sound_policy_passes_here_and_on_workers(touchy, monkeypatch):
    here = api.campaign(30, policy=Chase)
    assert (here.failures, here.faults) == ([], api.campaign(30).faults)
    assert api.campaign(30, policy="static").swaps == 0 < here.swaps
    monkeypatch.setattr(running, "cores", lambda: 2)
    monkeypatch.setattr(running, "FEWEST_SEEDS_PER_WORKER", 15)
    assert api.campaign(30, policy=touchy) == here


def test_a_central_policy_steers_every_seed_and_its_error_fails_one():
    result = api.campaign(10, policy="periodic", options={"every": 3})
    assert result.failures == []
    assert result.swaps
    failures = api.campaign(5, policy=Shuffling, options={"failures": 1}).failures
    assert len(failures) == 5
    assert all("steered" in each.scenario and "meant to fail" in each.reason for each in failures)


def test_a_policy_that_keeps_state_outside_its_nodes_is_caught():
    class Counting(Chase):
        def __init__(self):
            self.calls = count()

        def decide(self, meeting):
            return super().decide(meeting) if next(self.calls) % 2 else STAY

    assert api.campaign(30, policy=Counting).failures


def test_a_policys_error_fails_the_seed_and_its_command_replays_it(touchy):
    failure = api.campaign(30, policy=touchy, options={"most": 2}, swap_cost=3).failures[0]
    assert "too far" in failure.reason
    again = gread(*shlex.split(failure.command)[1:], status=1)
    assert failure.reason in again.stdout
    assert "mend the policy" in again.stderr


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"policy": "nonesuch"}, "no policy is named"),
        ({"policy": "sift", "options": {"colour": 1}}, "colour"),
        ({"policy": "chase", "options": {"colour": 1}}, "colour"),
        ({"options": {"colour": 1}}, "without `policy`"),
    ],
)
def test_what_cannot_run_is_refused_before_the_first_seed(settings, cause):
    with pytest.raises(api.InputError, match=cause):
        api.campaign(**settings)
