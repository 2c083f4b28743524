"""When the controller's logic calls something a fault, and what it names. A tick is a second."""

from itertools import count

import pytest

from gread import api
from gread.binding.agent_policy import AgentPolicy
from gread.binding.bound import BoundPolicy
from gread.controller.logic.committed import Committed
from gread.controller.logic.controller import Controller
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Submission
from gread.protocol.group import AgentGroup
from gread.protocol.messages import LEFT, RIGHT
from gread.v1.cluster_pb2 import Report
from gread.values.packet import Packet


class Line:
    """A controller of four slots with a request under way. The test plays its one process."""

    def __init__(self, **settings):
        settings = ControllerSettings(**settings)
        committed = Committed.fresh("line", list("abcd"), BoundPolicy(settings.rules, 4))
        self.now = 0
        self.controller = Controller(committed, settings, count(1).__next__, self.now)
        self.member = self.controller.join(
            AgentGroup(range(4), AgentPolicy("gread")).registration(), self.now
        )
        self.link(0, 1, 2)
        self.controller.submit([Submission("a", "d")], self.now)
        self.controller.step(self.now)

    def report(self, *reports):
        self.controller.receive(self.member, self.controller.epoch, reports, self.now)
        self.controller.step(self.now)

    def link(self, *left_slots):
        for slot in left_slots:
            self.report(
                Report(linked={"slot": slot, "side": RIGHT}),
                Report(linked={"slot": slot + 1, "side": LEFT}),
            )

    def tick(self, ticks, *, answering=True, sent=0):
        for _ in range(ticks):
            self.now += 1
            self.controller.tick(self.now)
            if answering:
                commands = self.member.take_commands().commands
                for poll in [command.poll for command in commands if command.HasField("poll")]:
                    reply = {"number": poll.number, "link_messages": {"probe": sent}}
                    self.report(Report(poll_reply=reply))


def test_a_line_that_answers_but_sends_nothing_has_lost_a_message():
    line = Line()
    line.tick(5)
    assert line.controller.status().serving
    line.tick(1)
    assert (
        line.controller.status().trouble
        == "a link loses the messages of a request from slot 0 to slot 3"
    )


def test_a_request_may_take_any_time_while_messages_flow():
    line = Line()
    line.tick(1000, sent=1)
    assert line.controller.status().faults == 0


@pytest.mark.parametrize("is_of_this_epoch", [False, True])
def test_a_link_owes_only_the_messages_that_were_sent_in_this_epoch(is_of_this_epoch):
    line = Line()
    earlier = line.controller.epoch
    line.report(Report(link_lost={"left_slot": 2}))
    line.link(0, 1, 2)
    epoch = line.controller.epoch if is_of_this_epoch else earlier
    ends = [{"slot": 0, "side": RIGHT, "sent": 1}]
    line.report(Report(poll_reply={"epoch": epoch, "link_ends": ends}))
    line.tick(6, sent=1)
    blame = "the link between slots 0 and 1 is down, as it loses messages"
    assert line.controller.status().trouble == (blame if is_of_this_epoch else "")


def test_a_slow_link_is_no_fault():
    line = Line(emulation=api.Emulation(link_delay_seconds=10, link_jitter_seconds=10))
    line.tick(25)
    assert line.controller.status().faults == 0


def test_a_busy_process_is_given_a_minute():
    line = Line()
    line.tick(60, answering=False)
    assert line.controller.status().serving
    line.tick(1, answering=False)
    assert line.controller.status().trouble == "the agents of slots 0 to 3 are down"


def test_a_controller_that_was_held_up_blames_no_one():
    line = Line()
    line.now += 3600
    line.tick(2, answering=False)
    line.controller.check_available(line.now)
    assert line.controller.status().faults == 0


def test_the_lost_link_is_named_though_a_new_epoch_has_all_links_down():
    line = Line()
    line.report(Report(link_lost={"left_slot": 2}))
    line.tick(1)
    assert line.controller.status().trouble == "the link between slots 2 and 3 is down"
    line.link(0, 2)
    line.tick(1)
    assert line.controller.status().trouble == "the link between slots 1 and 2 is down"


def test_an_epoch_whose_links_do_not_come_up_is_begun_again_as_one_outage():
    line = Line()
    line.report(Report(link_lost={"left_slot": 2}))
    epoch = line.controller.epoch
    line.tick(11)
    line.link(0, 1, 2)
    assert line.controller.epoch != epoch
    assert (line.controller.status().faults, line.controller.layout().recovery_seconds) == (1, [11])


def test_an_agents_failure_is_a_fault_once_and_a_mismatch_if_it_repeats():
    line = Line()
    line.report(Report(failed={"reason": "no"}))
    line.link(0, 1, 2)
    assert line.controller.status().serving
    with pytest.raises(api.MismatchError, match="failed where the model did not: no"):
        line.report(Report(failed={"reason": "no"}))


def test_a_fault_that_keeps_returning_runs_the_timeout_out():
    line = Line(recovery_timeout_seconds=3)
    for _ in range(3):
        line.report(Report(link_lost={"left_slot": 1}))
        line.controller.check_available(line.now)
        line.link(0, 1, 2)
        line.tick(1)
    line.report(Report(link_lost={"left_slot": 1}))
    with pytest.raises(api.UnavailableError, match="the link between slots 1 and 2 is down"):
        line.controller.check_available(line.now)


def test_a_packet_that_arrives_between_two_faults_gives_the_second_a_timeout_of_its_own():
    line = Line(recovery_timeout_seconds=3)
    line.controller.submit_packets([Packet("a", "b")])
    line.report(Report(link_lost={"left_slot": 1}))
    line.link(0, 1, 2)
    line.tick(3)
    line.report(Report(arrived={"number": 1}))
    line.report(Report(link_lost={"left_slot": 1}))
    line.controller.check_available(line.now + 2)
    with pytest.raises(api.UnavailableError):
        line.controller.check_available(line.now + 3)


def test_why_a_frame_made_no_sense_is_in_the_status_and_the_final_error():
    line = Line(recovery_timeout_seconds=0)
    line.report(Report(link_lost={"left_slot": 1, "reason": "slot 2 got nonsense"}))
    with pytest.raises(api.UnavailableError, match="1 and 2 is down, as slot 2 got nonsense"):
        line.controller.check_available(line.now)
    line.link(0, 1, 2)
    layout = line.controller.layout()
    assert layout.ready
    assert layout.last_fault.endswith("slot 2 got nonsense")
