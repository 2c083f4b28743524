"""deploy/ as a clone under umask 077 has it, brought up by the oldest Compose and the newest."""

import json
import re
import subprocess
import time
from itertools import pairwise

import pytest

from gread import api
from support.commands import gread, gread_json
from support.containers import CHECKOUT, Project, newest_compose, output_of
from support.needs import need_program
from support.prometheus import drawn, marks_query, panel_query, query, total
from support.services import eventually
from support.web import get, metric

pytestmark = [pytest.mark.deploy, pytest.mark.timeout(900)]

RESULT = ("requests", "hops", "swaps", "order")
SECRETS = {
    "controller": "gread/token",
    "mosquitto": "mqtt/password",
    "grafana": "grafana/password",
}


@pytest.fixture(scope="module")
def private_checkout(tmp_path_factory):
    copy = tmp_path_factory.mktemp("checkout")
    names = ["pyproject.toml", "README.md", ".dockerignore", "proto", "agents", "daemon", "deploy"]
    output_of("cp", "-r", *names, copy, cwd=CHECKOUT, umask=0o077)
    assert not (copy / "daemon").stat().st_mode & 0o077
    return copy


@pytest.fixture(scope="module", params=["Debian's", "newest"])
def started(request, images, private_checkout):
    compose = newest_compose() if request.param == "newest" else [need_program("docker-compose")]
    with Project(compose, private_checkout / "deploy", images) as project:
        project("up", "--detach")
        project.wait_until_healthy()
        yield project


@pytest.fixture(scope="module")
def project(started):
    """With no traffic and fast links. The tests that need the injector come before any of these."""
    started("stop", "injector")
    started.run_in("controller", "gread", "set", "--link-delay=0", "--link-rate=0")
    return started


def fall(prometheus, title, high, low):
    """A panel's points from a peak above `high` to the next below `low`, once there are such."""

    def points():
        time.sleep(1)  # The containers need the processor more.
        values = drawn(prometheus, panel_query(title))
        ends = [
            end for end, value in enumerate(values) if value < low and max(values[: end + 1]) > high
        ]
        return ends and values[values.index(max(values[: ends[0]])) : ends[0] + 1]

    return eventually(points, seconds=150)


def test_with_no_step_but_up_the_dashboard_shows_hops_and_response_times_falling(started):
    prometheus = started.address("prometheus", 9090)
    # A learned line takes one hop, of 0.2 s and 0.094 s for the packet's bytes.
    for title, high, low in (("Mean hops", 2.2, 1.1), ("Response time of packets", 0.7, 0.4)):
        points = fall(prometheus, title, high, low)
        print(title, [round(point, 2) for point in points])
        assert sum(later < earlier for earlier, later in pairwise(points)) >= 3
    assert (
        min(drawn(prometheus, panel_query("Mean hops", legend="packets on a static line"))[-4:]) > 2
    )
    assert len(query(prometheus, panel_query("Load by link"))) == 14
    assert max(drawn(prometheus, panel_query("Load by link"))) > 0.4
    assert max(drawn(prometheus, panel_query("Throughput of packets"))) > 200_000
    assert total(prometheus, "gread_agent_swaps_total")
    assert not total(prometheus, "gread_steered")


def test_set_is_marked_and_shortens_the_responses_while_the_injector_carries_on(started):
    prometheus = started.address("prometheus", 9090)
    before = started.containers()["injector"]["State"]["StartedAt"]
    assert not drawn(prometheus, marks_query())
    started.run_in("controller", "gread", "set", "--link-delay=1", "--link-rate=10")
    fall(prometheus, "Response time of packets", 0.7, 0.15)
    assert drawn(prometheus, marks_query()) == [1]
    assert started.containers()["injector"]["State"]["StartedAt"] == before


def mosquitto(project, client, *arguments):
    """A command for the host's own client."""
    host, port = project.address("mosquitto", 1883).split(":")
    return [need_program(f"mosquitto_{client}"), "-h", host, "-p", port, *arguments]


def test_the_host_gets_the_models_result_and_prometheus_the_same_from_the_agents(project, tmp_path):
    token = project("exec", "-T", "controller", "cat", "/secrets/gread/token")
    (tmp_path / "token").write_text(token)
    to = ["--to", project.address("controller", 7400), "--token-file", tmp_path / "token"]
    http, prometheus = project.address("controller", 7480), project.address("prometheus", 9090)

    def agents_counts():
        return [total(prometheus, f"gread_agent_{name}_total") for name in ("hops", "swaps")]

    eventually(lambda: not metric(http, "gread_requests_in_flight"))
    # The agents have also counted what `set` undid, so the controller's totals are no baseline.
    idle_since = time.time()
    eventually(lambda: total(prometheus, "min(timestamp(gread_agent_hops_total))") > idle_since)
    hops, swaps = agents_counts()
    demand = ["--workload", "walk", "--nodes", 8, "--requests", 1000, "--seed", 3]
    result = gread_json("inject", *demand, "--reset", *to)
    model = gread_json("run", *demand, "--engine", "model")
    assert [result[key] for key in RESULT] == [model[key] for key in RESULT]
    assert model["swaps"]
    eventually(lambda: agents_counts() == [hops + model["hops"], swaps + model["swaps"]])
    slots = [labels["slot"] for labels, _ in query(prometheus, "gread_agent_hops_total")]
    assert sorted(slots) == list("01234567")


def test_moves_and_the_layout_arrive_on_the_broker(project):
    login = ["-u", "gread", "-P", project.secret("mosquitto", "mqtt/password")]
    http = project.address("controller", 7480)
    eventually(lambda: metric(http, "gread_mqtt_connected"))
    session = mosquitto(project, "sub", *login, "-c", "-i", "test", "-q", "1", "-t", "gread/moves")
    subprocess.run([*session, "-E"], check=True, timeout=60)
    with project.client() as client:
        client.reset()
        request = json.dumps({"source": "0", "destination": "7"})
        project.run_in("mosquitto", "mosquitto_pub", "-t", "gread/requests", "-m", request)
        move = json.loads(subprocess.check_output([*session, "-C", "1"], timeout=60))
    assert (move["hops"], move["swaps"]) == (7, 6)
    retained = mosquitto(project, "sub", *login, "-t", "gread/layout", "-C", "1")
    eventually(lambda: json.loads(subprocess.check_output(retained))["order"] == list("07123456"))


def test_nobody_gets_in_without_the_generated_secrets(project):
    secrets = [project.secret(service, name) for service, name in SECRETS.items()]
    assert len(set(secrets)) == 3
    assert all(re.fullmatch("[0-9a-f]{64}", secret) for secret in secrets)
    shown = json.dumps(project.containers()) + project("logs")
    assert not any(secret in shown for secret in secrets)

    assert "token" in gread("status", "--to", project.address("controller", 7400), status=1).stderr
    http = project.address("controller", 7480)
    assert get(http, "/page/data").status == 401
    assert get(http, "/page/data", Authorization=f"Bearer {secrets[0]}").status == 200
    stranger = mosquitto(project, "pub", "-t", "gread/requests", "-n")
    assert "not authorised" in subprocess.run(stranger, capture_output=True, text=True).stderr


def test_nothing_runs_as_root_or_is_published_beyond_loopback(project):
    hosts = []
    for container in project.containers().values():
        assert container["Config"]["User"].partition(":")[0] not in ("", "0", "root")
        bindings = container["HostConfig"]["PortBindings"] or {}
        hosts += [each["HostIp"] for port in bindings.values() for each in port]
    assert hosts == ["127.0.0.1"] * 5


def test_neighbours_are_connected_over_a_network_of_their_own(project):
    containers = project.containers()
    for slot in range(7):
        members = {
            service: networks[link]["IPAddress"]
            for service, container in containers.items()
            if (link := f"{project.name}_link-{slot}-{slot + 1}")
            in (networks := container["NetworkSettings"]["Networks"])
        }
        assert members.keys() == {f"agent-{slot}", f"agent-{slot + 1}"}
        # The kernel lists a peer as little-endian hexadecimal, here with the port 7401.
        peer = bytes(map(int, members[f"agent-{slot + 1}"].split(".")))[::-1].hex().upper()
        sockets = project.run_in(f"agent-{slot}", "sh", "-c", "cat /proc/net/tcp*")
        assert f"{peer}:{7401:04X} 01" in sockets


def test_all_stop_by_themselves_and_resume_with_the_same_line_and_token(project):
    token = project.secret("controller", "gread/token")
    with project.client() as client:
        client.inject(api.workload("line", nodes=8), reset=True)
        before = client.layout()
    # Whatever ignored the signal would be killed after this time, and exit with 137.
    project("stop", "--timeout=60")
    exits = {service: each["State"]["ExitCode"] for service, each in project.containers().items()}
    assert not {service: code for service, code in exits.items() if code}
    assert "Traceback" not in project("logs")

    project("down")
    project("up", "--detach", "controller")
    assert project.secret("controller", "gread/token") == token
    with project.client() as client:
        after = eventually(client.layout)
    assert [getattr(after, key) for key in RESULT] == [getattr(before, key) for key in RESULT]
