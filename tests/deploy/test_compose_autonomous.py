"""Autonomous agents in containers, through a `docker kill`."""

import csv

import pytest

from gread import api
from support.containers import Project, docker, newest_compose
from support.prometheus import total
from support.services import eventually

pytestmark = [pytest.mark.deploy, pytest.mark.timeout(900)]


def rows(folder):
    with (folder / "requests.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_run_through_a_kill_replays_exactly_on_the_model(images, tmp_path):
    trace = api.workload("uniform", nodes=9, requests=1200)
    nodes = len(trace.nodes)
    line = {"nodes": nodes, "agents_per_container": -(-nodes // 3), "policy": "adaptive"}
    api.write_compose(tmp_path / "line", **line, autonomous=True)
    agents = [f"agent-{slot}" for slot in range(0, nodes, line["agents_per_container"])]

    with Project(newest_compose(), tmp_path / "line", images) as project:
        project("up", "--detach", "prometheus", "controller", *agents)
        project.wait_until_healthy()
        victims = [project.containers()[agents[1]]["Id"]]

        def kill_once(_):
            if victims:
                docker("kill", victims[0])
                eventually(lambda: watcher.layout().trouble)
                docker("start", victims.pop())

        with project.client() as client, project.client() as watcher:
            start = client.reset(trace.nodes).order
            # At this rate a client sends 800 ahead: those meet the fault, and the rest follow it.
            result = client.inject(trace, rate=2000, out=tmp_path / "run", observers=[kill_once])
        prometheus = project.address("prometheus", 9090)
        eventually(lambda: total(prometheus, "gread_claims_total"))

    log = tmp_path / "run/requests.csv"
    model = api.run(log, engine="model", policy="adaptive", order=start, out=tmp_path / "model")
    assert result.faults >= 1
    assert (result.hops, result.swaps, result.order) == (model.hops, model.swaps, model.order)
    served = rows(tmp_path / "run")
    for row, expected in zip(served, rows(tmp_path / "model"), strict=True):
        assert all(row[key] == expected[key] for key in ("seq", "hops", "swaps", "moves"))
    arrivals = [int(row["arrival"]) for row in served]
    assert sorted(arrivals) == list(range(1, result.requests + 1)) != arrivals
    assert result.requests == len(list(trace))
