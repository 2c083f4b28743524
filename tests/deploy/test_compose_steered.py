"""Agents in containers, steered by a user's central policy and from outside."""

import time

import pytest

from gread import api
from support.containers import Project, docker, newest_compose
from support.prometheus import drawn, panel_query, total
from support.services import eventually

pytestmark = [pytest.mark.deploy, pytest.mark.timeout(900)]

POLICY = """
from gread.policies import CentralPolicy

class ToFront(CentralPolicy):
    def adjust(self, line, source, destination):
        return [destination, *(name for name in line.order if name != destination)]
"""


@pytest.fixture(scope="module")
def policy(tmp_path_factory):
    file = tmp_path_factory.mktemp("policy") / "front.py"
    file.write_text(POLICY)
    return f"{file}:ToFront"


@pytest.fixture(scope="module")
def project(images, policy, tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    links = api.Emulation(swap_time_seconds=0.002)
    api.write_compose(
        folder, nodes=6, agents_per_container=3, policy=policy, steered=True, emulation=links
    )
    with Project(newest_compose(), folder, images) as project:
        project("up", "--detach", "prometheus", "controller", "agent-0", "agent-3")
        project.wait_until_healthy()
        yield project


def test_a_kill_leaves_the_models_order_and_no_agent_has_the_policy(project, policy):
    trace = api.workload("zipf", nodes=6, requests=1200)
    agent = project.containers()["agent-3"]
    victims = [agent["Id"]]

    def kill_once(_):
        if victims:
            docker("kill", victims[0])
            eventually(lambda: watcher.layout().trouble)
            docker("start", victims.pop())

    with project.client() as client, project.client() as watcher:
        result = client.inject(trace, rate=1000, observers=[kill_once])
        assert client.layout().swap_time_seconds == 0.002

    model = api.run(trace, engine="model", policy=policy)
    assert result.steered and result.faults >= 1
    assert result.order == model.order
    assert 0 < result.swaps <= model.swaps
    assert "/policy" not in [mount["Destination"] for mount in agent["Mounts"]]


def test_the_dashboard_follows_the_line_to_a_goal_and_counts_the_hops_of_its_packets(project):
    prometheus = project.address("prometheus", 9090)
    distance = panel_query("Distance from the goal")
    eventually(lambda: drawn(prometheus, distance))
    # Turning the line round then takes several scrapes.
    project.run_in("controller", "gread", "set", "--policy=static", "--swap-time=1s")
    with project.client() as client:
        goal = client.layout().order[::-1]
        before = len(drawn(prometheus, distance))
        began = time.monotonic()
        project.run_in("controller", "gread", "arrange", *goal)
        eventually(lambda: client.layout().order == goal)
        assert time.monotonic() - began > 5  # A node from each end makes five swaps.
        eventually(lambda: drawn(prometheus, distance)[-1] == 0)
        assert 0 < max(drawn(prometheus, distance)[before:]) <= 15
        client.inject([(goal[0], goal[2])] * 10, packets=True)
    eventually(lambda: total(prometheus, panel_query("Mean hops", legend="packets")) == 2)
