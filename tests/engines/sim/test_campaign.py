import re
import shlex
from itertools import islice

import pytest

from gread import api
from gread.binding.built_in import AGENT_POLICIES, BUILT_IN
from gread.cli.campaign import campaign as campaign_command
from gread.engines.faults import FaultKind
from gread.engines.sim.campaign import running
from gread.engines.sim.campaign.scenario import Scenario
from support import planted


def test_no_seed_loses_or_doubles_anything_and_every_line_heals():
    result = api.campaign(100)
    assert result.failures == []
    assert result.packets > result.seeds
    assert set(result.faults) == set(FaultKind)
    assert result.recoveries > result.seeds / 2 == 50


def test_other_processes_give_the_same_result_in_the_same_order(monkeypatch):
    alone, done = api.campaign(30, seed=100), []
    monkeypatch.setattr(running, "cores", lambda: 2)
    monkeypatch.setattr(running, "FEWEST_SEEDS_PER_WORKER", 15)
    assert api.campaign(30, seed=100, on_seed=done.append) == alone
    assert done == list(range(100, 130))


def test_the_seeds_cover_every_policy_in_every_mode_and_heavy_nodes():
    setups = [Scenario.of(seed).setup for seed in range(500)]
    covered = {
        (setup.rules.policy_name.lower(), setup.autonomous) for setup in setups if not setup.steered
    }
    policies = (*AGENT_POLICIES, "erratic")
    assert covered == {(policy, mode) for policy in policies for mode in (False, True)}
    steered = {setup.rules.policy_name.lower() for setup in setups if setup.steered}
    assert steered == {*BUILT_IN, "erratic", "shuffling"}
    assert any(setup.emulation.node_bytes > 1000 for setup in setups)


def test_no_seeds_are_refused():
    with pytest.raises(api.InputError, match="`seeds` is 0"):
        api.campaign(0)


def failures():
    return (failure for seed in range(2000) for failure in api.campaign(1, seed=seed).failures)


@pytest.mark.parametrize("plant", planted.ALL)
def test_the_campaign_catches_a_planted_bug_for_its_own_reason(plant, monkeypatch):
    plant(monkeypatch.setattr)
    for failure in islice(failures(), 5):  # The harm may show elsewhere first.
        assert plant.needs(Scenario.of(failure.seed))
        if re.search(plant.symptom, failure.reason):
            break
    else:
        pytest.fail("it was not caught for that")
    # A plant that has ceased to fit the code would fail where its bug cannot show, too.
    for seed in [seed for seed in range(30) if not plant.needs(Scenario.of(seed))][:5]:
        assert api.campaign(1, seed=seed).failures == []


def test_a_failure_prints_the_command_that_replays_it(monkeypatch, capsys):
    planted.an_epochs_id_repeats(monkeypatch.setattr)
    failure = next(failures())
    _, name, *flags = shlex.split(failure.command)
    arguments = {flag[2:]: int(value) for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    assert name == "campaign"
    with pytest.raises(api.GreadError, match="1 seed failed"):
        campaign_command(**arguments)
    printed = capsys.readouterr().out
    assert failure.reason in printed
    assert f"Replay it: {failure.command}" in printed
