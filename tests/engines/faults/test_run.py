"""`gread run --faults`."""

import pytest

from gread import api
from gread.engines.faults import FaultKind, interleave, plan_faults
from support.commands import gread, gread_json
from support.lines import costs, modelled

DEMAND = api.workload("uniform", nodes=12, requests=200, seed=3)


@pytest.mark.parametrize("engine", ["--links=grpc", "--links=tcp", "--engine=sim"])
def test_a_run_with_faults_has_the_result_of_one_without(engine):
    summary = gread_json(
        *("run", "--workload", "uniform", "--nodes", 12, "--requests", 200, "--seed", 3),
        *("--policy", "chase", engine, "--faults", "crash,cut:2", "--node-bytes", 100),
    )
    got = tuple(summary[key] for key in ("requests", "hops", "swaps", "order"))
    assert got == modelled(DEMAND, policy="chase")
    assert summary["faults"] == len(summary["recovery_seconds"]) == 3
    assert all(seconds > 0 for seconds in summary["recovery_seconds"])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["freeze", "blackhole"])
def test_so_has_one_with_a_fault_that_closes_no_socket(kind, links):
    result = api.run(DEMAND, policy="chase", faults=kind, links=links, processes=2, seed=5)
    assert (costs(result), result.faults) == (modelled(DEMAND, policy="chase"), 1)


def test_the_summary_shows_the_faults_and_how_long_they_took_to_heal():
    assert "1, healed in" in gread("run", "--engine", "sim", "--faults", "cut").stdout


@pytest.mark.parametrize("kind", FaultKind)
def test_sim_notices_every_kind_of_fault_and_replays_it_from_the_seed(kind):
    first, second = (api.run(DEMAND, engine="sim", faults=kind, seed=5) for _ in range(2))
    assert costs(first) == modelled(DEMAND)
    assert first.faults == 1
    assert (first.recovery_seconds, first.link_messages, first.latency_seconds) == (
        second.recovery_seconds,
        second.link_messages,
        second.latency_seconds,
    )


@pytest.mark.parametrize("kind", ["cut", "crash", "freeze"])
def test_a_fault_that_outlasts_the_timeout_is_named(kind):
    [fault] = plan_faults(kind, nodes=12, requests=200, seed=1)
    with pytest.raises(api.UnavailableError, match=rf"(slots?|and) {fault.slot} .*is down"):
        api.run(DEMAND, engine="sim", processes=12, faults=kind, seed=1, recovery_timeout_seconds=0)


def test_no_patience_is_needed_without_faults():
    assert costs(api.run(DEMAND, engine="sim", recovery_timeout_seconds=0)) == modelled(DEMAND)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"faults": "meteor"}, "list some of crash, freeze"),
        ({"faults": "cut:many"}, "as in crash:3"),
        ({"faults": "controller"}, "use `engine='sim'`"),
        ({"faults": "cut", "engine": "model"}, "has no agents, processes, links or faults"),
        ({"recovery_timeout_seconds": -1}, "give 0 or more"),
    ],
)
def test_faults_that_cannot_be_injected_are_refused(settings, complaint):
    with pytest.raises(api.InputError, match=complaint):
        api.run(DEMAND, **settings)


def test_faults_fall_between_the_requests_and_displace_none():
    requests = list(DEMAND)
    faults = plan_faults("crash:20,cut:20", nodes=12, requests=200, seed=0)
    given, struck = [], []
    for item in interleave([requests[:70], requests[70:]], faults):
        if item in faults:
            struck.append(len(given))
        else:
            given += item
    assert (given, struck) == (requests, [fault.after_requests for fault in faults])
