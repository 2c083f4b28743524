"""What a fault leaves in a result: how long the line did not serve, and unique arrivals."""

import sqlite3
from contextlib import closing
from itertools import chain

import pytest

from gread import api
from gread.binding.rules import Rules
from gread.controller.ledger import FILE_NAME, Ledger
from gread.controller.logic.outages import Outages
from gread.engines import Setup
from gread.engines.faults import Fault, FaultKind
from gread.engines.sim.engine import SimEngine
from gread.policies import STAY, Policy

TRACE = api.workload("uniform", nodes=12, requests=300)


@pytest.mark.parametrize("autonomous", [False, True])
@pytest.mark.parametrize(("fault", "unnoticed"), [("crash", 0), ("freeze", 5), ("blackhole", 5)])
def test_an_outage_counts_the_time_until_it_was_noticed(fault, unnoticed, autonomous):
    result = api.run(TRACE, policy="chase", engine="sim", faults=fault, autonomous=autonomous)
    [outage], [recovery] = result.as_json()["outage_seconds"], result.recovery_seconds
    assert unnoticed - 0.1 <= outage - recovery <= 1.6 * unnoticed + 0.1


def test_an_outage_on_an_idle_line_counts_from_the_first_unanswered_poll():
    with SimEngine(list("abcd"), Setup()) as engine:
        cluster = engine.cluster
        cluster.clock.run_until(lambda: cluster.clock.now > 100)
        cluster.inject(Fault(FaultKind.FREEZE, 0, 1, 0.0))
        cluster.clock.run_until(lambda: cluster.controller.status().recoveries)
        assert 3.9 < cluster.controller.status().outage_seconds_total < 5.1


@pytest.mark.parametrize("fault_is_first", [False, True])
def test_the_time_for_which_the_controller_was_frozen_counts(fault_is_first):
    outages = Outages(30, 0)
    steps = [lambda: outages.on_held_up(10, 18), lambda: outages.on_fault(18, "cause", 18)]
    for step in steps[:: -1 if fault_is_first else 1]:
        step()
    outages.on_serving(18.5)
    assert (*outages.recovery_seconds, *outages.outage_seconds) == (0.5, 8.5)


def assert_each_arrival_is_its_row(outcomes):
    by_arrival = sorted(outcomes, key=lambda outcome: outcome.arrival)
    assert [outcome.arrival for outcome in by_arrival] == list(range(1, TRACE.requests + 1))
    assert [(outcome.source, outcome.destination) for outcome in by_arrival] == list(TRACE)


@pytest.mark.parametrize("seed", range(6))
def test_arrivals_outlast_the_controller(seed):
    outcomes = []
    settings = {"policy": "chase", "autonomous": True, "faults": "controller:3", "seed": seed}
    api.run(TRACE, engine="sim", observers=[outcomes.extend], **settings)
    assert_each_arrival_is_its_row(outcomes)


@pytest.mark.parametrize("seed", range(3))
def test_arrivals_outlast_the_controller_in_a_state_folder(tmp_path, seed):
    rules, ledgers = Rules("gread", seed=seed), []

    def open_store(fresh):
        if ledgers:
            ledgers.pop().__exit__(None)
        ledgers.append(Ledger(tmp_path, fresh, Setup(rules)))
        return ledgers[0].committed, ledgers[0]

    faults = [Fault(FaultKind.CONTROLLER, after, 0, 0.1) for after in range(60, 260, 25)]
    engine = SimEngine(TRACE.nodes, Setup(rules, autonomous=True, faults=faults), open_store)
    assert_each_arrival_is_its_row(list(chain.from_iterable(engine.serve(TRACE.batches()))))
    ledgers.pop().__exit__(None)


class Picky(Policy[None]):
    def decide(self, meeting):
        assert meeting.destination.name != "3"
        return STAY


@pytest.mark.parametrize("is_of_a_release", [False, True])
def test_a_restart_gives_no_arrival_twice_after_a_refusal(tmp_path, is_of_a_release):
    settings = {"policy": Picky, "autonomous": True, "state": tmp_path, "processes": 1}
    with api.Cluster(4, **settings) as cluster, cluster.client() as client:
        with pytest.raises(api.PolicyError):
            client.send(0, 3)
        assert client.send(0, 1, id="kept").arrival == 2
    if is_of_a_release:
        with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database, database:
            database.execute("DELETE FROM line WHERE key = 'arrivals'")
    with api.Cluster(4, **settings) as cluster, cluster.client() as client:
        assert client.send(0, 1).arrival == 3
