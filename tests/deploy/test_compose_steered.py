"""A user's central policy steers agents in containers, through a `docker kill`."""

import pytest

from gread import api
from support.containers import Project, docker, newest_compose
from support.services import eventually

pytestmark = [pytest.mark.deploy, pytest.mark.timeout(900)]

POLICY = """
from gread.policies import CentralPolicy

class ToFront(CentralPolicy):
    def adjust(self, line, source, destination):
        return [destination, *(name for name in line.order if name != destination)]
"""


def test_the_line_ends_in_the_models_order_and_no_agent_has_the_policy(images, tmp_path):
    (tmp_path / "front.py").write_text(POLICY)
    policy, trace = f"{tmp_path}/front.py:ToFront", api.workload("zipf", nodes=6, requests=1200)
    api.write_compose(tmp_path / "line", nodes=6, agents_per_container=3, policy=policy)

    with Project(newest_compose(), tmp_path / "line", images) as project:
        project("up", "--detach", "controller", "agent-0", "agent-3")
        project.wait_until_healthy()
        agent = project.containers()["agent-3"]
        victims = [agent["Id"]]

        def kill_once(_):
            if victims:
                docker("kill", victims[0])
                eventually(lambda: watcher.layout().trouble)
                docker("start", victims.pop())

        with project.client() as client, project.client() as watcher:
            result = client.inject(trace, rate=1000, observers=[kill_once])

    model = api.run(trace, engine="model", policy=policy)
    assert result.steered and result.faults >= 1
    assert result.order == model.order
    assert 0 < result.swaps <= model.swaps
    assert "/policy" not in [mount["Destination"] for mount in agent["Mounts"]]
