"""Faults that close a socket while part of a node has crossed it."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from gread import api
from support.lines import agents_here, costs, modelled
from support.relay import MERGES, left_half
from support.services import Service, eventually

EXPECTED = modelled(MERGES, nodes=8)
# With one request in flight, the modes agree.
BOTH_MODES = pytest.mark.parametrize(
    "settings", [{}, {"autonomous": True, "in_flight": 1}], ids=["ordered", "autonomous"]
)


@BOTH_MODES
def test_a_link_cut_in_mid_swap_loses_nothing(settings):
    with (
        ThreadPoolExecutor() as pool,
        left_half(**settings) as (cluster, client, relay),
        agents_here(cluster, 4, 7, listen=relay.target, advertise=relay.host),
    ):
        injection = pool.submit(client.inject, MERGES)
        assert relay.in_mid_swap.wait(90)
        relay.heal()
        result = injection.result()
    assert costs(result) == EXPECTED
    assert result.faults == len(result.recovery_seconds) == 1


@BOTH_MODES
def test_an_agent_killed_in_mid_swap_and_restarted_at_a_new_address_loses_nothing(settings):
    with ThreadPoolExecutor() as pool, left_half(**settings) as (cluster, client, relay):
        flags = ("--controller", cluster.address, "--listen", relay.target)
        with Service("agent", "--slots", "4-7", "--advertise", relay.host, *flags):
            cluster.wait_until_ready()
            injection = pool.submit(client.inject, MERGES)
            assert relay.in_mid_swap.wait(90)
        eventually(lambda: client.layout().trouble == "the agents of slots 4 to 7 are down")
        # Not even the share of slots need be the same.
        with agents_here(cluster, 4, 4), agents_here(cluster, 5, 7):
            assert costs(injection.result()) == EXPECTED


def test_a_link_that_stays_down_is_named_and_its_request_commits_once_it_heals():
    with (
        ThreadPoolExecutor() as pool,
        left_half(recovery_timeout_seconds=0) as (cluster, client, relay),
        agents_here(cluster, 4, 7, listen=relay.target, advertise=relay.host),
    ):
        cluster.wait_until_ready()
        call = pool.submit(client.send, 0, 7, id="a")
        assert relay.in_mid_swap.wait(90)
        relay.cut()
        with pytest.raises(api.UnavailableError, match="the link between slots 3 and 4 is down"):
            call.result()
        assert client.layout().requests == 0

        relay.heal()
        eventually(lambda: client.layout().requests == 1)
        assert client.send(0, 7, id="a").seq == 1
        assert costs(client.layout()) == modelled([(0, 7)], nodes=8)


def test_an_agent_that_stays_away_is_named():
    with (
        left_half(recovery_timeout_seconds=0.2) as (cluster, client, _),
        agents_here(cluster, 5, 7),
    ):
        with agents_here(cluster, 4, 4):
            cluster.wait_until_ready()
        eventually(lambda: client.layout().trouble == "the agent of slot 4 is down")
        with pytest.raises(api.UnavailableError, match=r"slot 4 is down.*seconds` \(0.2 s\)"):
            client.send(0, 1)
