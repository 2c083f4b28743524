"""A cluster that gread wrote from a wheel, with a user's policy file, put through faults."""

import sys
import sysconfig

import pytest

from gread import api
from support.containers import CHECKOUT, Project, docker, newest_compose, output_of
from support.prometheus import total
from support.services import eventually

pytestmark = [pytest.mark.deploy, pytest.mark.timeout(900)]

NODES = 7


@pytest.fixture(scope="module")
def folder(tmp_path_factory, own_policy):
    home = tmp_path_factory.mktemp("home")
    output_of(
        sys.executable, "-m", "pip", "install", "--no-deps", f"--target={home}/site", CHECKOUT
    )
    # With -S no .pth file is read, so the dependencies are on the path and the checkout is not.
    python = [sys.executable, "-S", "-m", "gread"]
    path = {"PYTHONPATH": f"{home}/site:{sysconfig.get_path('purelib')}"}
    flags = [f"--nodes={NODES}", "--agents-per-container=2", f"--policy={own_policy['policy']}"]
    flags += [f"--policy-option={key}={value}" for key, value in own_policy["options"].items()]
    output_of(*python, "deploy", "compose", *flags, "--out=line", cwd=home, env=path, umask=0o077)
    return home / "line"


@pytest.fixture(scope="module")
def project(images, folder):
    with Project(newest_compose(), folder, images) as project:
        # Most start before what they call, and the broker never does.
        project("up", "--detach", "prometheus", "agent-0", "agent-2", "agent-4")
        project("up", "--detach", "controller")
        project("up", "--detach", "agent-6")
        project.wait_until_healthy()
        yield project


def kill_an_agent(project):
    container = project.containers()["agent-2"]["Id"]
    docker("kill", container)
    yield "the agents of slots 2 to 3 are down"
    docker("start", container)


def kill_the_process_within(project):
    project("exec", "-T", "-d", "agent-6", "sh", "-c", "kill -9 $(cat /proc/1/task/1/children)")
    eventually(lambda: project.containers()["agent-6"]["RestartCount"])
    yield None  # Docker has restarted it by now.


def disconnect(service):
    def fault(project):
        link, container = f"{project.name}_link-3-4", project.containers()[service]["Id"]
        docker("network", "disconnect", link, container)
        yield "the link between slots 3 and 4 is down"
        docker("network", "connect", link, container)

    return fault


@pytest.mark.parametrize(
    "fault",
    [
        kill_an_agent,
        kill_the_process_within,
        pytest.param(disconnect("agent-2"), id="disconnect_the_left_end"),
        pytest.param(disconnect("agent-4"), id="disconnect_the_right_end"),
    ],
)
def test_a_fault_under_load_heals_with_the_exact_result(project, own_policy, fault):
    # At this rate a client sends 800 ahead: those meet the fault, and the rest must follow it.
    trace, rate = api.workload("uniform", nodes=NODES, requests=1200), 2000
    steps = fault(project)

    def strike_once(_):
        for trouble in steps:
            if trouble:
                eventually(lambda trouble=trouble: watcher.layout().trouble == trouble)

    with project.client() as client, project.client() as watcher:
        result = client.inject(trace, rate=rate, reset=True, observers=[strike_once])
        faults = client.layout().faults
    model = api.run(trace, engine="model", **own_policy)
    assert (result.requests, result.hops, result.swaps) == (1200, model.hops, model.swaps)
    assert result.order == model.order
    assert result.faults >= 1
    prometheus = project.address("prometheus", 9090)
    eventually(lambda: total(prometheus, "gread_recovery_seconds_count") == faults)
    eventually(lambda: total(prometheus, 'up{job="gread-agents"}') == 4)
