"""Whatever a policy does wrong, the error names it and the request, and the line stays whole."""

import sys

import pytest

from gread import api
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.errors import PolicyError
from gread.policies import Decision, Notice, Policy, Reverse, Slide

FIRST_SWAP = Slide(0, 1, 1)

# By the name of the destination that provokes it: what is answered, and what the error says.
BLUNDERS = {
    "raises": (lambda: 1 / 0, r"ZeroDivisionError.*test_failures.py, line \d+"),
    "exits": (sys.exit, "SystemExit"),
    "forgets": (lambda: None, "returned None where a Decision"),
    "left": (lambda: Decision(moves=(FIRST_SWAP, Slide(0, 1, -1))), "off the line"),
    "right": (lambda: Decision(moves=(FIRST_SWAP, Reverse(1, 99))), "off the line"),
    "fraction": (lambda: Decision(moves=(Slide(0, 1, 1.5),)), "whole numbers"),
    "far notice": (lambda: Decision(notices=(Notice(-1, 0),)), "off the line"),
    "unread notice": (lambda: Decision(source_state=9, notices=(Notice(0, 0),)), "on_notice"),
    "wrong state": (lambda: Decision(source_state="nine"), "does not fit"),
    "huge state": (lambda: Decision(source_state="9" * 70_000), "bytes is above"),
}
ORDER = ["a", "b", *BLUNDERS]
LATE_BLUNDER = [("a", "b"), ("a", "b"), ("a", "left")]


class Clumsy(Policy[int]):
    """Between a and b, slides the first node as far as the source has had requests."""

    def first_state(self, name, slot, nodes):
        return 0

    def decide(self, meeting):
        if meeting.destination.name in BLUNDERS:
            return BLUNDERS[meeting.destination.name][0]()
        count = meeting.source.state + 1
        return Decision(source_state=count, moves=(Slide(0, 1, count),))


class Hoarder(Policy[list[int]]):
    """Changes its state in place, and never returns it."""

    def first_state(self, name, slot, nodes):
        return []

    def decide(self, meeting):
        meeting.source.state.append(0)
        return Decision(moves=(Slide(0, 1, len(meeting.source.state)),))


@pytest.mark.parametrize("name", ["model", "sim", "grpc"])
def test_a_blunder_is_named_and_changes_nothing(name):
    with open_engine(name, ORDER, Setup(Rules(Clumsy))) as engine:
        engine.send("a", "b")
        for blunder, (_, words) in BLUNDERS.items():
            with pytest.raises(PolicyError, match=f"policy '.*Clumsy'.*request 2.*{words}"):
                engine.send("a", blunder)
            assert engine.order() == ["b", "a", *BLUNDERS]
        outcome = engine.send("a", "b")
        assert (outcome.seq, outcome.swaps) == (2, 2)


@pytest.mark.parametrize("engine", ["model", "sim", "grpc"])
def test_a_blunder_in_the_last_batch_fails_the_run(engine):
    with pytest.raises(PolicyError, match=r"request 3 \('a' to 'left'\)"):
        api.run(LATE_BLUNDER, engine=engine, policy=Clumsy)


def test_a_cluster_keeps_the_requests_before_a_blunder_and_serves_those_after():
    with api.Cluster(ORDER, policy=Clumsy, processes=1) as cluster, cluster.client() as client:
        with pytest.raises(PolicyError, match=r"request 3 \('a' to 'left'\)"):
            client.inject(LATE_BLUNDER)
        assert client.send("a", "b").swaps == 3
        assert sorted(client.layout().order) == sorted(ORDER)


@pytest.mark.parametrize("engine", ["model", "sim"])
def test_a_change_in_place_is_lost_on_every_engine_alike(engine):
    assert api.run([(0, 1), (0, 2), (0, 3)], engine=engine, policy=Hoarder).swaps == 3
