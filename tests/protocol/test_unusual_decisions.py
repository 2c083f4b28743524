"""Decisions and messages that the short cuts of each mode must not trip over."""

from gread.policies import Decision, Notice, Policy
from gread.protocol.messages import LEFT
from gread.v1.link_pb2 import Claim, LinkMessage, Request
from support.lockstep import Lockstep


class Counting(Policy[int]):
    """The source hears of each request by a notice, and tells the destination its count."""

    def first_state(self, name, slot, nodes):
        return 0

    def on_notice(self, state, message):
        return state + 1

    def decide(self, meeting):
        source = meeting.source
        return Decision(destination_state=source.state, notices=(Notice(source.slot, None),))


def test_a_request_sees_the_notice_that_the_last_one_of_its_pair_left_at_the_source():
    line = Lockstep(list("abc"), Counting)
    for _ in range(3):
        line.submit("a", "c")
    line.run()
    slots = [agent.slot for agent in line.group.agents.values()]
    assert [slot.policy.decode(slot.state) for slot in slots] == [3, 0, 2]


def test_a_guess_that_leaves_the_line_costs_no_epoch():
    """A source that is read before a merge does not fit a destination that is read after it."""
    line = Lockstep(list("abc"), "randomized", autonomous=True)
    for _ in range(8):
        line.submit("c", "a")
        line.submit("b", "a")
    line.run(most_rounds=500)
    assert line.controller.status().faults == 0
    assert len(line.outcomes) == 16


def test_a_claim_without_a_number_costs_an_epoch_and_hangs_nothing():
    line = Lockstep(list("abc"), autonomous=True)
    claim = Claim(request=Request(source="b", destination="b"))
    line.carry_out(line.group.on_frame(1, LEFT, line.group.epoch, [LinkMessage(claim=claim)], 0))
    line.run()
    assert line.controller.status().recoveries == 1
