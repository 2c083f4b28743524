"""Whose fault an error is: the peer's costs a link, and our own shows its traceback."""

import pytest

from gread import api
from gread.binding.agent_policy import AgentPolicy
from gread.protocol.group import AgentGroup
from gread.protocol.messages import LEFT
from gread.protocol.ordered import OrderedAgent
from gread.v1.cluster_pb2 import Command, Start
from gread.v1.link_pb2 import LinkMessage
from support.lines import line_here


def test_a_plan_that_miscounts_its_parts_costs_the_link_and_says_why():
    group = AgentGroup(range(1, 3), AgentPolicy("static"))
    start = Start(epoch=1, line_nodes=3, nodes=[{"name": "b"}, {"name": "c"}])
    group.on_commands([Command(start=start)], 0)
    # Its runs add up to one slot, and two move.
    move = {"start": 1, "length": 1, "by": 1}
    plan = {"number": 1, "low": 1, "high": 2, "parts": [1, 3, 3, 2], "moves": [move]}
    outgoing = group.on_frame(1, LEFT, 1, [LinkMessage(plan=plan)], 0)
    while outgoing.frames:
        [(slot, side, messages)] = outgoing.frames
        outgoing = group.on_frame(slot + side, -side, 1, messages, 0)
    reason = "slot 1 got a frame that makes no sense: the plan of request 1 miscounts its parts"
    assert outgoing.reports.reports[-1].link_lost.reason == outgoing.complaint == reason


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        ({"packet": {"destination": "z", "hops": 2**32 - 1}}, "more hops than can be counted"),
        ({"claim": {"request": {"number": 1, "time": 2**64 - 1}}}, "no room for a later one"),
    ],
)
def test_a_count_that_would_overflow_costs_the_link(message, reason):
    group = AgentGroup(range(1, 2), AgentPolicy("static"))
    start = Start(epoch=1, line_nodes=3, nodes=[{"name": "b"}], autonomous=True)
    group.on_commands([Command(start=start)], 0)
    assert reason in group.on_frame(1, LEFT, 1, [LinkMessage(**message)], 0).complaint


@pytest.fixture
def bug(monkeypatch):
    def forgetful(self, request):
        return {}["forgotten"]

    monkeypatch.setattr(OrderedAgent, "_deliver", forgetful)


def test_our_own_bug_rises_from_the_simulator(bug):
    with pytest.raises(KeyError, match="forgotten"):
        api.run([(0, 1)], engine="sim")


def test_our_own_bug_in_a_process_is_logged_and_ends_the_line_with_its_traceback(bug, caplog):
    traceback = r"(?s)a bug in gread.*in forgetful.*KeyError: 'forgotten'"
    with line_here(2, http=None) as (_, client), pytest.raises(api.GreadError, match=traceback):
        client.send(0, 1)
    assert "KeyError: 'forgotten'" in caplog.text
