"""A request that brings the line down is refused, the line goes on, and no innocent is blamed."""

from itertools import count

import pytest

from gread import api, limits
from gread.binding import watchdog
from gread.binding.agent_policy import AgentPolicy
from gread.binding.bound import BoundPolicy
from gread.controller.logic.committed import Committed
from gread.controller.logic.controller import Controller
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Submission
from gread.policies import STAY, Decision, Notice, Policy
from gread.protocol.agent import Agent
from gread.protocol.group import AgentGroup
from gread.protocol.messages import LEFT, RIGHT
from gread.v1.cluster_pb2 import Report
from support.lines import costs, line_here, modelled

BOTH_MODES = pytest.mark.parametrize("autonomous", [False, True])
DEADLY = """
import os, sys
from gread.policies import Decision, Policy, Slide

class Deadly(Policy[None]):
    def decide(self, meeting):
        if meeting.destination.name == "5" and sys.argv[-1].startswith("slots="):
            os._exit(3)
        return Decision(moves=(Slide(0, 1, 1),))
"""


class Wordy(Policy[None]):
    def __init__(self, notices: int) -> None:
        self.notices = notices

    def decide(self, meeting):
        if meeting.destination.name != "3":
            return STAY
        return Decision(notices=(Notice(0, bytes(60_000)),) * self.notices)

    def on_notice(self, state, message):
        return state


class LoopsOnGuess(Policy[int]):
    def first_state(self, name, slot, nodes):
        return 0

    def decide(self, meeting):
        one, other = meeting.source.state, meeting.destination.state
        while one != other:  # They are equal in every serial order.
            pass
        return Decision(source_state=one + 1, destination_state=other + 1)


@pytest.mark.parametrize(
    "settings", [{"engine": "model"}, {"engine": "sim"}, {}, {"autonomous": True}], ids=str
)
def test_a_decision_too_large_for_a_link_is_the_policys_error(settings):
    with api.open_line(4, policy=Wordy, options={"notices": 600}, **settings) as line:
        with pytest.raises(api.PolicyError, match=r"request 1 .* 600 notices .* a link carries"):
            line.serve("0", "3")
        assert line.serve("0", "2").seq == 1


def test_the_largest_decision_crosses_a_link(links):
    options = {"notices": limits.DECISION_BYTES // 60_020}
    result = api.run([(0, 3)], nodes=4, policy=Wordy, options=options, links=links, processes=1)
    assert (result.requests, result.faults) == (1, 0)


@BOTH_MODES
def test_a_request_that_kills_its_agent_is_refused(tmp_path, autonomous):
    (file := tmp_path / "deadly.py").write_text(DEADLY)
    demand = [(0, 3)] * 40 + [(0, 5)] + [(1, 4)] * 40
    cluster = api.Cluster(6, policy=f"{file}:Deadly", processes=1, autonomous=autonomous)
    with cluster, cluster.client() as client:
        with pytest.raises(api.PolicyError, match=r"'0' to '5'.* refused.*0 to 5 are down") as end:
            client.inject(demand)
        served = end.value.partial_result.requests
        assert served == 40 or (autonomous and served > 40)
        assert client.send(0, 2).seq == served + 1


def test_a_request_that_meets_our_own_bug_is_refused_with_its_traceback(monkeypatch):
    ask = Agent._ask_policy

    def buggy(agent, request, state):
        return {}["planted"] if request.destination == "3" else ask(agent, request, state)

    monkeypatch.setattr(Agent, "_ask_policy", buggy)
    with line_here(4) as (_, client):
        with pytest.raises(api.PolicyError, match=r"(?s)a bug in gread.*KeyError: 'planted'"):
            client.send(0, 3)
        assert client.send(0, 2).seq == 1


@BOTH_MODES
@pytest.mark.parametrize("seed", range(5))
def test_many_injected_crashes_on_few_requests_lose_nothing(seed, autonomous):
    demand, settings = [(0, 7), (1, 6), (7, 2)], {"nodes": 8, "policy": "chase", "seed": seed}
    result = api.run(demand, engine="sim", faults="crash:20", autonomous=autonomous, **settings)
    assert (result.requests, result.faults) == (3, 20)
    assert autonomous or costs(result) == costs(api.run(demand, engine="model", **settings))


class Unlucky:
    """A controller with a request that never finishes. The test plays its process, and fate."""

    def __init__(self, autonomous):
        settings = ControllerSettings(autonomous=autonomous)
        committed = Committed.fresh("line", ["a", "b"], BoundPolicy(settings.rules, 2))
        self.now, self.controller = 0, Controller(committed, settings, count(1).__next__, 0)
        self.member = self.controller.join(
            AgentGroup(range(2), AgentPolicy("gread")).registration(), 0
        )
        [self.ticket] = self.controller.submit([Submission("a", "b")], 0).tickets
        self._link()

    def tick(self):
        self.now += 1
        self.controller.tick(self.now)
        self.controller.step(self.now)

    def fault(self):
        self._report(Report(link_lost={"left_slot": 0}))
        self._link()

    def _link(self):
        self._report(Report(linked={"side": RIGHT}), Report(linked={"slot": 1, "side": LEFT}))

    def _report(self, *reports):
        self.controller.receive(self.member, self.controller.epoch, reports, self.now)
        self.controller.step(self.now)


@BOTH_MODES
@pytest.mark.parametrize("ticks_apart", [0, 1, 3, 8])
def test_faults_that_come_whatever_is_on_the_line_blame_no_request(ticks_apart, autonomous):
    line = Unlucky(autonomous)
    for _ in range(6):
        for _ in range(ticks_apart):
            line.tick()
        line.fault()
    assert not line.ticket.is_answered


@BOTH_MODES
def test_faults_that_wait_for_a_request_blame_it_at_the_fourth(autonomous):
    line = Unlucky(autonomous)
    for _ in range(4):
        assert not line.ticket.is_answered
        while not line.controller.uncommitted:
            line.tick()
        line.fault()
    assert str(line.ticket.error).endswith("the link between slots 0 and 1 is down")
    assert line.controller.unfinished == 0


def test_a_policy_that_loops_on_a_guess_alone_is_served_one_by_one(monkeypatch):
    monkeypatch.setenv(watchdog.LIMIT_VARIABLE, "0.25")
    demand = [(0, 11), (11, 0)] * 200
    result = api.run(demand, nodes=12, policy=LoopsOnGuess, engine="sim", autonomous=True)
    assert costs(result) == modelled(demand, nodes=12, policy=LoopsOnGuess)
    assert result.faults == 1
    assert "may have been a guess" in result.last_fault
