import shlex

import pytest

from gread import api
from gread.cli.campaign import campaign as campaign_command
from gread.controller.logic import admission, sequencer
from gread.controller.logic import controller as core
from gread.engines.faults import FaultKind
from gread.engines.sim.campaign import Scenario
from gread.policies.built_in import AGENT_POLICIES
from gread.protocol import agent
from gread.protocol.control import NO_EPOCH
from gread.protocol.messages import LEFT
from support.commands import gread_json


@pytest.mark.parametrize("first_seed", [0, 100, 200])
def test_no_seed_loses_or_doubles_anything_and_every_line_heals(first_seed):
    result = api.campaign(100, seed=first_seed)
    assert result.failures == []
    assert set(result.faults) == set(FaultKind)
    assert result.recoveries > result.seeds == 100


def test_the_seeds_cover_every_built_in_policy():
    assert {Scenario.of(seed).setup.rules.policy for seed in range(100)} == set(AGENT_POLICIES)


def test_a_seed_gives_the_same_run_in_another_process():
    assert gread_json("campaign", "--seed", 7, "--seeds", 5) == api.campaign(5, seed=7).as_json()


def test_no_seeds_are_refused():
    with pytest.raises(api.InputError, match="--seeds is 0"):
        api.campaign(0)


def an_agent_accepts_a_stale_epoch(patch):
    receive = agent.Agent.receive

    def heedless(self, side, epoch, messages):
        receive(self, side, self.epoch, messages)

    patch(agent.Agent, "receive", heedless)


def the_controller_accepts_a_stale_epoch(patch):
    receive = core.Controller.receive

    def heedless(self, member, epoch, reports, now):
        receive(self, member, self.epoch, reports, now)

    patch(core.Controller, "receive", heedless)


def a_swap_is_applied_on_one_side_only(patch):
    send = agent.Agent._send

    def keep_our_node(self, side, message):
        if message.kind == "swap" and side == LEFT and self._swapping.arrived.get(side):
            message.node = self._swapping.arrived[side]
        send(self, side, message)

    patch(agent.Agent, "_send", keep_our_node)


def the_same_with_a_controller_that_checks_nothing(patch):
    a_swap_is_applied_on_one_side_only(patch)
    on_settled = sequencer.Sequencer.on_settled

    def credulous(self, report):
        report.node = self.running[report.seq].changes[report.slot]
        report.ballast_checksum = self._checksum(report.node.name)
        on_settled(self, report)

    patch(sequencer.Sequencer, "on_settled", credulous)


def a_recovery_sends_nothing_again(patch):
    patch(sequencer.Sequencer, "start_over", lambda self: None)


def a_lost_message_goes_unnoticed(patch):
    patch(core, "_STALLED_TICKS", 10**9)


def a_lost_greeting_goes_unnoticed(patch):
    patch(core, "_UNLINKED_TICKS", 10**9)


def an_epochs_id_repeats(patch):
    patch("gread.engines.sim.cluster.SimCluster._new_id", lambda self: NO_EPOCH + 1)


def conflicting_requests_enter_together(patch):
    patch(admission.Admission, "join", lambda self, ticket: True)
    patch(admission.Admission, "leave", lambda self, ticket: [])


def first_failure():
    failures = (f for seed in range(2000) for f in api.campaign(1, seed=seed).failures)
    return next(failures, None)


@pytest.mark.parametrize(
    "plant",
    [
        an_agent_accepts_a_stale_epoch,
        the_controller_accepts_a_stale_epoch,
        a_swap_is_applied_on_one_side_only,
        the_same_with_a_controller_that_checks_nothing,
        a_recovery_sends_nothing_again,
        a_lost_message_goes_unnoticed,
        a_lost_greeting_goes_unnoticed,
        an_epochs_id_repeats,
        conflicting_requests_enter_together,
    ],
)
def test_the_campaign_catches_a_planted_bug(plant, monkeypatch):
    plant(monkeypatch.setattr)
    failure = first_failure()
    assert failure
    # Not a plant that has merely ceased to fit the code.
    assert failure.reason.startswith(("Violation", "MismatchError"))


def test_a_failure_prints_the_command_that_replays_it(monkeypatch, capsys):
    an_epochs_id_repeats(monkeypatch.setattr)
    failure = first_failure()
    _, name, *flags = shlex.split(failure.command)
    arguments = {flag[2:]: int(value) for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    assert name == "campaign"
    with pytest.raises(api.GreadError, match="1 seed failed"):
        campaign_command(**arguments)
    printed = capsys.readouterr().out
    assert failure.reason in printed
    assert f"Replay it: {failure.command}" in printed
