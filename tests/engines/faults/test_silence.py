"""Faults that close no socket, and busy spells that look like them, with the real timeouts.

Each takes some seconds of waiting, so they all run at once.
"""

import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from gread import api
from gread.wire.endpoints import PING_TIMEOUT_SECONDS
from support.lines import agents_here, costs, modelled
from support.relay import MERGES, left_half
from support.services import Service, eventually

EXPECTED = modelled(MERGES, nodes=8)
DEMAND = api.workload("uniform", nodes=8, requests=200)
# Through `PyDLL` the sleep holds the interpreter's lock, as a long computation in C would.
HOGGING_POLICY = """
import ctypes, sys
from gread.policies import STAY, Policy

class Hog(Policy[None]):
    def decide(self, meeting):
        if sys.argv[-1].startswith("slots="):
            ctypes.PyDLL(None).sleep(9)
        return STAY
"""


def blackhole_in_mid_swap(pool):
    with (
        left_half() as (cluster, client, relay),
        agents_here(cluster, 4, 7, listen=relay.target, advertise=relay.host),
    ):
        injection = pool.submit(client.inject, MERGES)
        assert relay.in_mid_swap.wait(90)
        trouble = eventually(lambda: client.layout().trouble)
        relay.heal()
        return trouble, injection.result()


def struck_by_run(faults):
    return api.run(DEMAND, policy="chase", processes=2, faults=faults, seed=1)


def hog_an_agent(policy_file):
    policy_file.write_text(HOGGING_POLICY)
    return api.run([(0, 3)], nodes=4, processes=2, policy=f"{policy_file}:Hog")


def starve_an_agent(pool):
    """For half the time that a ping may take, as when a machine has no core to spare."""
    with (
        left_half() as (cluster, client, _),
        Service("agent", "--slots", "4-7", "--controller", cluster.address) as agent,
    ):
        cluster.wait_until_ready()
        agent.process.send_signal(signal.SIGSTOP)
        injection = pool.submit(client.inject, MERGES)
        time.sleep(PING_TIMEOUT_SECONDS / 2)
        agent.process.send_signal(signal.SIGCONT)
        return injection.result()


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    with ThreadPoolExecutor(8) as pool:
        yield {
            "blackhole": pool.submit(blackhole_in_mid_swap, pool),
            "run blackhole": pool.submit(struck_by_run, "blackhole"),
            "run freeze": pool.submit(struck_by_run, "freeze"),
            "hog": pool.submit(hog_an_agent, tmp_path_factory.mktemp("policy") / "hog.py"),
            "starve": pool.submit(starve_an_agent, pool),
        }


def test_a_link_that_falls_silent_in_mid_swap_is_named_and_loses_nothing(runs):
    trouble, result = runs["blackhole"].result()
    assert trouble == "the link between slots 3 and 4 is down"
    assert costs(result) == EXPECTED


@pytest.mark.parametrize("fault", ["freeze", "blackhole"])
def test_run_heals_a_silent_fault_with_the_exact_result(runs, fault):
    result = runs[f"run {fault}"].result()
    assert result.faults == 1
    assert costs(result) == modelled(DEMAND, policy="chase")


def test_an_agent_that_computes_for_longer_than_any_timeout_is_no_fault(runs):
    result = runs["hog"].result()
    assert result.latency_seconds["max"] > 8
    assert (result.hops, result.faults) == (3, 0)


def test_an_agent_that_gets_no_core_for_a_while_is_no_fault(runs):
    result = runs["starve"].result()
    assert (costs(result), result.faults) == (EXPECTED, 0)
