"""Loopback by default, and the token."""

import os

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from gread import api
from gread.engines import Setup, open_engine
from gread.v1 import cluster_pb2, controller_pb2
from gread.wire.access import find_token
from gread.wire.address import Address
from gread.wire.endpoints import dial_blocking
from support.commands import gread, gread_json
from support.lines import agents_here, line_here
from support.services import Service, eventually, spare_port

TOKEN = "a-token-for-this-test"
METHODS = [
    f"/{service.full_name}/{method.name}"
    for service in (
        controller_pb2.DESCRIPTOR.services_by_name["ControllerService"],
        cluster_pb2.DESCRIPTOR.services_by_name["RegistryService"],
    )
    for method in service.methods
]


@pytest.fixture(autouse=True)
def no_token_in_the_environment(monkeypatch):
    monkeypatch.delenv("GREAD_TOKEN", raising=False)
    monkeypatch.delenv("GREAD_TOKEN_FILE", raising=False)


@pytest.fixture(scope="module")
def line():
    with line_here(3, access=api.Access(TOKEN)) as line:
        yield line


@pytest.fixture
def channel(line):
    with dial_blocking(Address.parse(line[0].address, ""), api.Access()) as channel:
        yield channel


def test_up_listens_on_loopback_alone_and_shows_the_token_nowhere(tmp_path):
    address, file = f"127.0.0.1:{spare_port()}", tmp_path / "token"
    file.write_text(f"{TOKEN}\n")
    flags = ("--nodes", 4, "--processes", 2, "--listen", address, "--token-file", file)
    with Service("up", *flags) as cluster, api.Client(address, api.Access(TOKEN)) as client:
        eventually(lambda: client.layout().ready)
        processes = [psutil.Process(cluster.process.pid), *cluster.children()]
        hosts = [
            connection.laddr.ip.removeprefix("::ffff:")
            for process in processes
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        ]
        assert hosts == ["127.0.0.1"] * (2 + 2 + 4)  # The controller's, metrics, and links.
        assert TOKEN not in str([process.cmdline() for process in processes]) + cluster.output()

        environment = {**os.environ, "GREAD_TOKEN": TOKEN}
        assert gread_json("status", "--to", address, env=environment)["ready"]
        assert "token is missing or wrong" in gread("status", "--to", address, status=1).stderr


def test_a_run_has_a_token_of_its_own():
    with open_engine("grpc", ["a"], Setup()):
        [agent] = [c for c in psutil.Process().children() if "slots=0-0" in c.cmdline()]
        [port] = [c.raddr.port for c in agent.net_connections() if c.raddr]
        with api.Client(f"127.0.0.1:{port}") as stranger, pytest.raises(api.AccessError):
            stranger.reset()


@pytest.mark.parametrize("host", ["0.0.0.0", "[::]"])
@pytest.mark.parametrize("flag", ["listen", "http"])
def test_listening_beyond_loopback_is_refused_without_a_token(flag, host):
    beyond = {flag: f"{host}:0"}
    complaint = f"{flag}`? .* is open to other machines.* or pass `insecure=True`"
    with pytest.raises(api.InputError, match=complaint):
        api.Cluster(2, **beyond)
    with pytest.raises(api.InputError, match=complaint):
        api.serve_agents(range(2), f"127.0.0.1:{spare_port()}", **{"http": "0", **beyond})


@pytest.mark.parametrize("access", [api.Access(TOKEN), api.Access(insecure=True)])
def test_a_token_or_insecure_allows_it(access):
    with line_here(2, listen="0.0.0.0:0", access=access) as (_, client):
        assert client.send(0, 1).hops == 1


@pytest.mark.parametrize(
    "method",
    [
        *METHODS,
        "/grpc.health.v1.Health/List",
        "/grpc.health.v1.Health/Watch",
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
    ],
)
def test_every_call_needs_the_token(channel, method):
    for header in (None, TOKEN, "Bearer ", f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}"):
        metadata = [("authorization", header)] if header else []
        with pytest.raises(grpc.RpcError) as refused:
            next(channel.stream_stream(method)(iter([b""]), metadata=metadata, timeout=60))
        assert refused.value.code() is grpc.StatusCode.UNAUTHENTICATED


def test_a_health_check_needs_none(channel):
    check, request = health_pb2_grpc.HealthStub(channel).Check, health_pb2.HealthCheckRequest()
    eventually(lambda: check(request).status == health_pb2.HealthCheckResponse.SERVING)


def test_with_the_token_the_health_service_lists_what_it_checks(channel):
    def statuses():
        metadata = api.Access(TOKEN).metadata
        listed = health_pb2_grpc.HealthStub(channel).List(request, metadata=metadata)
        return {name: answer.status for name, answer in listed.statuses.items()}

    request, serving = health_pb2.HealthListRequest(), health_pb2.HealthCheckResponse.SERVING
    eventually(lambda: statuses() == {"": serving, "gread.v1.ControllerService": serving})


def test_an_agent_without_the_token_is_turned_away_and_says_why(line):
    cluster, client = line
    with (
        agents_here(cluster, 0, 0) as stranger,
        pytest.raises(api.AccessError, match="refused us: the token is missing or wrong"),
    ):
        stranger.result(60)
    assert client.layout().faults == 0


@pytest.mark.parametrize(
    ("slots", "policy", "complaint"),
    [((2, 3), "gread", "has slots 0 to 2"), ((0, 0), "static", "not the same code")],
)
def test_an_agent_that_does_not_fit_is_turned_away(line, slots, policy, complaint):
    with (
        agents_here(line[0], *slots, policy=policy, access=api.Access(TOKEN)) as misfit,
        pytest.raises(api.InputError, match=complaint),
    ):
        misfit.result(60)


def test_a_second_agent_cannot_take_a_slot_over(line, caplog):
    cluster, client = line
    caplog.set_level("INFO", "gread.agent")
    with agents_here(cluster, 1, 1, access=api.Access(TOKEN)):
        eventually(lambda: "slot 1 has an agent" in caplog.text)
        assert client.send(0, 1).hops == 1
    assert client.layout().faults == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_token_file_is_read_as_editors_save_it(tmp_path, monkeypatch, encoding):
    (tmp_path / "token").write_text(f"{TOKEN} \r\n", encoding=encoding)
    monkeypatch.setenv("GREAD_TOKEN", "the file comes first")
    monkeypatch.setenv("GREAD_TOKEN_FILE", str(tmp_path / "token"))
    assert find_token() == TOKEN


@pytest.mark.parametrize("content", ["", "\n", "two\nlines", "é", "x" * 1025, None])
def test_a_bad_token_file_is_refused_rather_than_taken_for_no_token(tmp_path, content):
    if content is not None:
        (tmp_path / "token").write_text(content)
    with pytest.raises(api.InputError, match="token"):
        api.Access(find_token(tmp_path / "token"))
