"""Faults that close no socket, and busy spells that look like them, with the real timeouts.

Each takes some seconds of waiting, so they run side by side.
"""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from gread import api
from support.lines import agents_here, costs, modelled
from support.relay import MERGES, left_half
from support.services import Service, eventually

EXPECTED = modelled(MERGES, nodes=8)
DEMAND = api.workload("uniform", nodes=8, requests=200)
# Through `PyDLL` the read holds the interpreter's lock, as a long computation in C would.
HOGGING_POLICY = """
import ctypes, sys
from gread.policies import STAY, Policy

class Hog(Policy[None]):
    def __init__(self, pipe: str):
        self.pipe = pipe

    def decide(self, meeting):
        if sys.argv[-1].startswith("slots="):
            with open(self.pipe, "rb") as pipe:
                byte = ctypes.create_string_buffer(1)
                assert ctypes.PyDLL(None).read(pipe.fileno(), byte, 1) == 1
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


def strike_twice_while_an_agent_hogs(pool, folder):
    """Whatever timeout ends a freeze or a blackhole has thus run out on the hog as well."""
    (folder / "hog.py").write_text(HOGGING_POLICY)
    os.mkfifo(pipe := folder / "pipe")
    settings = {"policy": f"{folder}/hog.py:Hog", "options": {"pipe": str(pipe)}}
    hog = pool.submit(api.run, [(0, 3)], nodes=4, processes=2, **settings)
    with os.fdopen(eventually(lambda: opened_if_read(pipe)), "wb") as release:
        struck = {fault: struck_by_run(fault) for fault in ("freeze", "blackhole")}
        release.write(b"!")
    return struck, hog.result()


def opened_if_read(pipe):
    with suppress(OSError):
        return os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)


def starve_an_agent(pool):
    """Until the controller has polled it in vain, as when a machine has no core to spare."""
    with (
        left_half() as (cluster, client, _),
        Service("agent", "--slots", "4-7", "--controller", cluster.address) as agent,
    ):
        cluster.wait_until_ready()
        agent.process.send_signal(signal.SIGSTOP)
        injection = pool.submit(client.inject, MERGES)
        assert client.layout().ready  # It waits for the agents' counts, and then does without.
        agent.process.send_signal(signal.SIGCONT)
        return injection.result()


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    with ThreadPoolExecutor(8) as pool:
        yield {
            "blackhole": pool.submit(blackhole_in_mid_swap, pool),
            "hog": pool.submit(
                strike_twice_while_an_agent_hogs, pool, tmp_path_factory.mktemp("hog")
            ),
            "starve": pool.submit(starve_an_agent, pool),
        }


def test_a_link_that_falls_silent_in_mid_swap_is_named_and_loses_nothing(runs):
    trouble, result = runs["blackhole"].result()
    assert trouble == "the link between slots 3 and 4 is down"
    assert costs(result) == EXPECTED


@pytest.mark.parametrize("fault", ["freeze", "blackhole"])
def test_run_heals_a_silent_fault_with_the_exact_result(runs, fault):
    result = runs["hog"].result()[0][fault]
    assert result.faults == 1
    assert costs(result) == modelled(DEMAND, policy="chase")


def test_an_agent_that_computes_for_longer_than_any_timeout_is_no_fault(runs):
    _, result = runs["hog"].result()
    assert (result.hops, result.faults) == (3, 0)


def test_an_agent_that_gets_no_core_for_a_while_is_no_fault(runs):
    result = runs["starve"].result()
    assert (costs(result), result.faults) == (EXPECTED, 0)
