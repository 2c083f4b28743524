"""No request starves among autonomous agents."""

from itertools import count, cycle

import pytest

from gread import api
from gread.binding.rules import Rules
from gread.controller.logic.ticket import Submission
from gread.emulation import Emulation
from gread.engines import Setup
from gread.engines.sim.cluster import SimCluster
from gread.policies import Decision, Policy, Reverse

NODES, IN_FLIGHT = 12, 8


class Turning(Policy[None]):
    """Every request needs all the slots from its source to its destination."""

    def decide(self, meeting):
        start = min(meeting.source.slot, meeting.destination.slot)
        return Decision(moves=(Reverse(start, meeting.hops + 1),))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("source", "destination"), [("0", "11"), ("11", "0")])
def test_a_long_request_finishes_while_short_ones_keep_coming(source, destination, seed):
    links = Emulation(link_delay_seconds=0.001, link_jitter_seconds=0.001)
    setup = Setup(Rules(Turning, seed=seed), links, IN_FLIGHT, autonomous=True)
    cluster = SimCluster([str(node) for node in range(NODES)], setup)
    controller, clock = cluster.controller, cluster.clock
    # These keep swapping every node on the long request's way, and both of its endpoints.
    pairs = cycle([(str(node), str(node + 1)) for node in range(0, NODES, 2)])

    def send(*request):
        receipt = cluster.submit([Submission(*request)])
        clock.run_until(receipt.is_taken)
        return receipt.tickets[0]

    for _ in range(2 * IN_FLIGHT):
        send(*next(pairs))
    long = send(source, destination)
    for sent in count():
        if long.is_answered:
            break
        # Far fewer than would fill the controller's window, and so make room by force.
        assert sent < 500
        send(*next(pairs))

    assert long.outcome.hops >= NODES - 3
    assert long.outcome.seq > long.outcome.arrival, "no short request ever got in its way"
    assert controller.uncommitted
    assert controller.status().faults == 0


def test_the_longest_wait_does_not_grow_with_the_length_of_the_run():
    settings = {"engine": "sim", "policy": "chase", "autonomous": True, "in_flight": 12}
    outcomes, demand = [], api.workload("uniform", nodes=16, requests=600)
    result = api.run(demand, emulation=Emulation(0.02), observers=[outcomes.extend], **settings)
    # Only so many can get in behind a request and be served before it. Fewer would idle the line.
    assert 2 * 12 < max(outcome.seq - outcome.arrival for outcome in outcomes) < 4 * 12
    assert result.latency_seconds["max"] < result.duration_seconds / 8
