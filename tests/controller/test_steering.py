"""A steered cluster: its requests, its swaps, its state folder, and a policy that fails."""

import logging
import threading

import pytest

from gread import api
from gread.model.line import Line
from gread.policies import CentralPolicy
from support.commands import gread
from support.lines import line_here, modelled
from support.services import eventually
from support.web import metric

DEMAND = api.workload("bursty", nodes=8, requests=600)


def at_goal(client):
    return eventually(lambda: (layout := client.layout()).at_goal and layout)


def test_a_request_is_served_as_under_static_and_the_line_then_follows_the_policy():
    with line_here(8, policy="chase", steered=True) as (cluster, client):
        events = client.watch()
        line = Line(next(events).layout.order)
        outcome = client.send(0, 7, b"hello")
        assert (outcome.hops, outcome.swaps, outcome.moves) == (7, 0, ())
        layout = at_goal(client)
        assert layout.order == layout.goal == list("12345607")
        assert (layout.requests, layout.swaps, layout.sampled_requests) == (1, 6, 1)
        assert next(events).outcomes[0].seq == 1
        while line.order() != layout.order:
            line.apply_all(next(events).moves)
        assert client.send(7, 0).hops == 1
        assert next(client.receive(7)).payload == b"hello"
        assert metric(cluster.http_address, "gread_swaps_total") == 6


@pytest.mark.parametrize("rate", [None, 3000])
def test_an_injection_waits_for_the_goal_and_has_every_swap_and_hop(rate):
    with line_here(8, policy="sift", in_flight=16) as (_, client):
        outcomes = []
        result = client.inject(DEMAND, rate=rate, observers=[outcomes.extend])
        layout = client.layout()
    *_, swaps, order = modelled(DEMAND, policy="sift")
    assert result.steered and layout.at_goal
    assert result.order == layout.order == order
    assert 0 < result.swaps == layout.swaps <= swaps
    line = Line(result.starting_order)
    for outcome in outcomes:  # Each was served on the line as the swaps before it had left it.
        assert outcome.hops == abs(line.slot(outcome.source) - line.slot(outcome.destination))
        line.apply_all(outcome.moves)
    assert line.order() == order
    assert any(outcome.swaps for outcome in outcomes[:-20])  # The swaps get their turns.


def test_a_reset_starts_the_policy_afresh():
    with line_here(8, steered=True) as (_, client):
        first = client.inject(DEMAND)
        assert client.reset().offered_rows == 0
        assert client.inject(DEMAND).order == first.order != first.starting_order


def test_a_state_folder_resumes_steered_and_only_so(tmp_path):
    with line_here(8, policy="adaptive", steered=True, state=tmp_path) as (_, client):
        first = client.inject(DEMAND)
    with pytest.raises(api.InputError, match="made with `steered=True`; keep to that"):
        api.Cluster(8, policy="adaptive", state=tmp_path, agents=False)
    with line_here(8, policy="adaptive", steered=True, state=tmp_path) as (_, client):
        layout = client.layout()
        assert (layout.order, layout.swaps, layout.at_goal) == (first.order, first.swaps, True)
        expected = modelled(DEMAND, policy="adaptive", order=first.order)
        assert client.inject(DEMAND).order == expected[-1]


class Troubled(CentralPolicy):
    """It turns the line round at each request, but for one to node 1."""

    def __init__(self, trouble=None):
        self.trouble = trouble

    def adjust(self, line, source, destination):
        if destination == "1":
            self.trouble()
        return line.order[::-1]


def oops():
    raise RuntimeError("oops")


@pytest.mark.parametrize("said", ["RuntimeError: oops", "has not returned after 0.3 s"])
def test_a_policy_in_trouble_stops_no_traffic_and_the_line_keeps_its_last_goal(
    said, monkeypatch, caplog
):
    monkeypatch.setenv("GREAD_POLICY_TIMEOUT", "0.3")
    release = threading.Event()
    options = {"trouble": oops if "oops" in said else release.wait}
    with line_here(4, policy=Troubled, options=options) as (cluster, client):
        for destination in (3, 1, 3, 2):
            client.send(0, destination)
        eventually(lambda: said in client.layout().policy_failure)
        release.set()
        with caplog.at_level(logging.WARNING, "gread"):
            assert client.inject([(0, 3)] * 5).hops > 0
            eventually(
                lambda: (
                    {r.name for r in caplog.records if said in r.message}
                    == {"gread.controller", "gread.client"}
                )
            )
        layout = at_goal(client)
        assert (layout.order, layout.requests, layout.sampled_requests) == (list("3210"), 9, 1)
        assert metric(cluster.http_address, "gread_policy_failed") == 1
        status = " ".join(gread("status", "--to", cluster.address).stdout.split())
        assert said in status and "keeps its last goal" in status
        assert "the policy saw 1 of 9 rows" in status
        assert not client.reset().policy_failure
        assert client.inject([(0, 3)]).order == list("3210")


def test_requests_do_not_wait_for_a_policy_that_is_thinking():
    release = threading.Event()
    with line_here(4, policy=Troubled, options={"trouble": release.wait}) as (_, client):
        assert [client.send(0, 1).hops for _ in range(3)] == [1, 1, 1]
        assert not client.layout().at_goal
        release.set()
        layout = at_goal(client)
    assert (layout.order, layout.sampled_requests, layout.passed_over_rows) == (list("3210"), 3, 0)
