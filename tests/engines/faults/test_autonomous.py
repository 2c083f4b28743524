"""Autonomous agents on real sockets, with a policy of the user's."""

import json

import pytest

from gread import api
from gread.policies import Decision, Notice, Policy, Slide
from gread.wire.address import Address
from support.lines import agents_here, costs, line_here, modelled
from support.web import get, metric

NAMES = ["a", "b", "c", "d", "raises", "notice"]
POLICY = f"{__name__}:Counting"


class Counting(Policy[int]):
    """At a source's every other request, it steps towards the destination and tells slot 0."""

    def first_state(self, name, slot, nodes):
        return 0

    def decide(self, meeting):
        source, destination = meeting.source, meeting.destination
        assert destination.name != "raises"
        step = Slide(source.slot, 1, 1 if source.slot < destination.slot else -1)
        is_due = source.state % 2 or destination.name == "notice"
        moves, notices = ((step,), (Notice(0, destination.name),)) if is_due else ((), ())
        return Decision(source_state=source.state + 1, moves=moves, notices=notices)

    def on_notice(self, state, message):
        assert message != "notice"
        return state + 1


@pytest.mark.parametrize("name", ["raises", "notice"])
def test_a_failure_ends_a_run(name):
    with pytest.raises(api.PolicyError, match=r"request 2.*AssertionError.*autonomous.py, line"):
        api.run([("a", "b"), ("a", name)], policy=Counting, autonomous=True, processes=1)


def test_the_line_serves_on_after_a_failure_and_replays():
    served = []
    healthy = [(NAMES[turn % 4], NAMES[turn * turn % 3]) for turn in range(30)]
    with line_here(6, policy=POLICY, autonomous=True, http=None) as (_, client):
        client.reset(NAMES)
        events = client.watch()
        for name in ("raises", "notice"):
            with pytest.raises(api.PolicyError, match="AssertionError"):
                client.inject([*healthy, ("a", name), *healthy])
        client.inject(healthy)
        layout = client.layout()
        while len(served) < layout.requests:
            served += [(outcome.source, outcome.destination) for outcome in next(events).outcomes]
    assert (layout.requests, layout.faults) == (150, 0)
    assert costs(layout) == modelled(served, order=NAMES, policy=Counting)


def test_the_agents_counters_add_up_to_the_controllers(links):
    with (
        api.Cluster(10, agents=False, autonomous=True) as cluster,
        agents_here(cluster, 0, 4, http=Address(), links=links),
        agents_here(cluster, 5, 9, http=Address(), links=links),
        cluster.client() as client,
    ):
        client.inject(api.workload("uniform", nodes=10, requests=200))
        layout = client.layout()
        groups = json.loads(get(cluster.http_address, "/targets").text)
        targets = [target for group in groups for target in group["targets"]]
        for name, total in (("hops", layout.hops), ("swaps", layout.swaps)):
            assert sum(metric(each, f"gread_agent_{name}_total") for each in targets) == total > 0
    assert layout.contention["claims"]


def test_crashes_and_cuts_leave_a_run_that_replays(links):
    served, demand = [], api.workload("uniform", nodes=8, requests=120)
    settings = {"policy": "chase", "processes": 2, "faults": "crash,cut:2", "autonomous": True}
    result = api.run(demand, links=links, observers=[served.extend], **settings)
    pairs = [(outcome.source, outcome.destination) for outcome in served]
    assert (sorted(pairs), result.faults) == (sorted(demand), 3)
    assert costs(result) == modelled(pairs, nodes=8, policy="chase")
