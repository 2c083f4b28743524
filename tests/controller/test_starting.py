"""A start that cannot succeed says why at once, and leaves nothing in the way of the next."""

import resource
import socket
import subprocess

import pytest

from gread import api
from gread.engines import Setup
from gread.engines.grpc.processes import share_slots
from gread.wire import open_files
from support.commands import GREAD
from support.lines import line_here
from support.services import Service, eventually, spare_port


@pytest.fixture
def taken():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"127.0.0.1:{listener.getsockname()[1]}"


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize("cause", ["processes", "listen", "http", "agents"])
def test_a_failed_start_leaves_no_state(tmp_path, monkeypatch, taken, cause, exists):
    state = tmp_path / "above/state"
    if exists:
        state.mkdir(parents=True)
    monkeypatch.setattr("sys.executable", str(tmp_path / "no-python"))
    settings = {"processes": {"processes": 9}, "agents": {}}.get(cause, {cause: taken})
    before = list(tmp_path.rglob("*"))
    with pytest.raises(api.GreadError, match=cause.removesuffix("s")):
        api.Cluster(4, state=state, **{"http": None, **settings})
    assert list(tmp_path.rglob("*")) == before


def test_a_failed_start_keeps_a_line_that_was_there(tmp_path, taken):
    with api.Cluster(4, agents=False, state=tmp_path, http=None) as cluster, cluster.client() as c:
        line_id = c.layout().line_id
    with pytest.raises(api.GreadError, match="`listen`"):
        api.Cluster(4, state=tmp_path, http=None, listen=taken)
    with line_here(4, state=tmp_path, http=None) as (_, client):
        assert client.layout().line_id == line_id


@pytest.mark.parametrize("argument", ["processes", "in_flight"])
@pytest.mark.parametrize(
    "value",
    [1.5, 0, -1, "2", float("inf"), float("nan"), 10**400, [1]],
    ids=lambda value: f"{value!r:.8}",
)
def test_a_count_that_is_none_is_refused_by_name(argument, value):
    with pytest.raises(api.InputError, match=f"`{argument}` is"):
        api.Cluster(4, **{argument: value})
    with pytest.raises(api.InputError, match=f"`{argument}` is"):
        api.run([(0, 3)], engine="sim", **{argument: value})


def with_limit(files, command):
    arguments = ["sh", "-c", f'ulimit -n {files}; exec "$@"', "sh", *GREAD, *command.split()]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=150)


def test_too_few_open_files_are_refused_with_a_number_that_is_enough():
    command = "run --nodes 30 --requests 5 --processes 1"
    refused = with_limit(8, command)
    assert refused.returncode == 2
    assert (
        "needs 130 open files, and the limit is 8; raise it with `ulimit -n 130`" in refused.stderr
    )
    assert with_limit(130, command).returncode == 0


def test_so_they_are_at_every_door(tmp_path, monkeypatch):
    monkeypatch.setattr(open_files, "limit", lambda: 100)
    with pytest.raises(api.InputError, match=r"ulimit -n 340.*or use `processes=10`"):
        api.Cluster(200, processes=2, state=tmp_path / "state")
    with pytest.raises(api.InputError, match=r"ulimit -n 640.*among more processes"):
        api.serve_agents(range(200))
    monkeypatch.setattr(open_files, "limit", lambda: 20)
    with pytest.raises(api.InputError, match="a controller needs 40 open files"):
        api.Cluster(200, agents=False, state=tmp_path / "state")
    assert not list(tmp_path.iterdir())


def test_a_long_line_gets_as_many_processes_as_the_limit_calls_for(monkeypatch):
    monkeypatch.setattr(open_files, "limit", lambda: 4096)
    assert max(map(len, share_slots(10_000, Setup()))) <= 1250


def test_running_out_later_is_an_error():
    address = f"127.0.0.1:{spare_port()}"
    with (
        Service("controller", "--nodes", 2, "--listen", address, "--http", 0) as controller,
        Service("agent", "--slots", 0, "--controller", address) as agent,
        api.Client(address) as client,
    ):
        eventually(lambda: "slot 1 is down" in client.layout().trouble)
        for service in (controller, agent):
            resource.prlimit(service.process.pid, resource.RLIMIT_NOFILE, (12, 12))
        for service in (controller, agent):
            assert service.process.wait(60) == 1
            assert "run out of open files, of which it may have 12" in service.output()
