"""A policy that never returns is named with its request and its line, wherever it runs."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.request import ProxyHandler, build_opener

import pytest

from gread import api
from gread.binding import watchdog
from support.lines import line_here
from support.services import Service, eventually, spare_port

SOURCE = """
import pathlib, time
from gread.policies import STAY, CentralPolicy, Decision, Notice, Policy, Slide

def hang(how):
    pathlib.Path(__file__).with_suffix(".hung").touch()
    if how == "sleep": time.sleep(3600)
    while how == "spin": how = "spin"
    try:
        time.sleep(1.5)
    except BaseException: pass

HOW = ("sleep", "spin", "shrug")

class Stuck(Policy[int]):
    def __init__(self, start: str = ""):
        if start: hang(start)

    def first_state(self, name, slot, nodes):
        if name == "unborn": hang("sleep")
        return 0

    def decide(self, meeting):
        name = meeting.destination.name
        if name in HOW: hang(name)
        notices = (Notice(0, "sleep"),) if name == "notice" else ()
        return Decision(source_state=-(name == "near"), notices=notices, moves=(Slide(0, 1, 1),))

    def on_notice(self, state, message):
        hang(message)

    def neighbours(self, state):
        if state: hang("sleep")
        return ()

class Central(CentralPolicy):
    def adjust(self, line, source, destination):
        hang(destination)
"""
NAMES = ["a", "b", "sleep", "spin", "shrug", "notice", "near"]
LINES = {"sleep": 7, "spin": 8, "shrug": 10, "notice": 7, "near": 7}
BOTH_MODES = pytest.mark.parametrize("autonomous", [False, True])


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setenv(watchdog.LIMIT_VARIABLE, "0.25")
    (file := tmp_path / "stuck.py").write_text(SOURCE)
    return file


def named(how, request=r"\d+"):
    return pytest.raises(
        api.PolicyError,
        match=rf"Stuck' failed .*request {request}.* returned .*stuck.py, line {LINES[how]}\)",
    )


@pytest.mark.parametrize("how", LINES)
def test_the_model_names_it_and_is_unchanged(file, how):
    with api.open_line(NAMES, policy=f"{file}:Stuck", engine="model") as line:
        with named(how, 1):
            line.serve("a", how)
        assert line.order == NAMES
        assert line.serve("a", "b").seq == 1


def test_an_endless_loop_is_ended_on_any_thread(file):
    with ThreadPoolExecutor() as pool, named("spin", 1):
        pool.submit(api.run, [("a", "spin")], policy=f"{file}:Stuck", engine="model").result()


@BOTH_MODES
@pytest.mark.parametrize(("engine", "how"), [("sim", "notice"), ("grpc", "sleep")])
def test_a_run_ends_at_the_first_of_many(file, engine, how, autonomous):
    with named(how):
        demand, policy = [("a", how)] * 5000, f"{file}:Stuck"
        api.run(demand, policy=policy, engine=engine, processes=1, autonomous=autonomous)


def test_so_are_a_start_a_first_state_and_a_central_policy(file):
    with pytest.raises(api.InputError, match=r"'Stuck' cannot start.*stuck.py, line 8"):
        api.Cluster(2, policy=f"{file}:Stuck", options={"start": "spin"}, agents=False)
    with pytest.raises(api.PolicyError, match=r"first state of node 'unborn'.*stuck.py, line 7"):
        api.Cluster(["unborn"], policy=f"{file}:Stuck", agents=False)
    with pytest.raises(api.PolicyError, match=r"request 1 \('a' to 'spin'\).*stuck.py, line 8"):
        api.run([("a", "spin")], policy=f"{file}:Central", engine="model")


@BOTH_MODES
def test_inject_ends_with_it_and_the_line_serves_on(file, autonomous):
    policy = f"{file}:Stuck"
    with line_here(len(NAMES), policy=policy, autonomous=autonomous, http=None) as (_, client):
        with pytest.raises(api.PolicyError, match="first state of node 'unborn'"):
            client.reset(["unborn"])
        client.reset(NAMES)
        for how in ("shrug", "spin", "notice"):
            with named(how):
                client.inject([("a", how)] * 40)
        assert client.send("a", "b").seq == 1
        assert client.layout().order == ["b", "a", *NAMES[2:]]


def test_health_and_status_answer_meanwhile_and_the_first_signal_ends_it(file, monkeypatch):
    monkeypatch.setenv(watchdog.LIMIT_VARIABLE, "inf")
    address, http = (f"127.0.0.1:{spare_port()}" for _ in range(2))
    flags = ("--nodes", 2, "--policy", f"{file}:Stuck", "--listen", address, "--http", http)
    with (
        ThreadPoolExecutor() as pool,
        Service("up", "--processes", 1, *flags) as up,
        api.Client(address) as client,
    ):
        eventually(lambda: client.layout().ready)
        client.reset(["a", "spin"])
        call = pool.submit(client.send, "a", "spin")
        eventually(file.with_suffix(".hung").exists)
        assert client.layout().requests == 0
        with build_opener(ProxyHandler({})).open(f"http://{http}/healthz", timeout=30) as answer:
            assert answer.status == 200
        up.process.send_signal(signal.SIGTERM)
        assert up.process.wait(30) == 0
        assert isinstance(call.exception(), api.UnavailableError)


def test_a_built_in_policy_is_not_watched_and_a_wrong_limit_is_refused(file, monkeypatch):
    monkeypatch.setenv(watchdog.LIMIT_VARIABLE, "soon")
    assert api.run([(0, 3)], engine="sim").hops == 1
    with pytest.raises(api.InputError, match="GREAD_POLICY_TIMEOUT is 'soon'; give seconds"):
        api.run([("a", "b")], policy=f"{file}:Stuck", engine="model")


def test_an_interruption_that_comes_as_the_call_returns_hits_nothing_else(monkeypatch):
    """The watchdog is held up after it has judged the call overdue, and the call ends meanwhile."""
    monkeypatch.setenv(watchdog.LIMIT_VARIABLE, "0.01")
    is_judged, has_ended, is_done = threading.Event(), threading.Event(), threading.Event()

    ours = []

    class Jobs(dict):
        def get(self, thread):
            if thread not in ours:  # Earlier tests have left workers stuck.
                return
            is_judged.set()
            has_ended.wait(0.5)
            threading.Timer(0.2, is_done.set).start()

    def call_and_go_on():
        ours.append(threading.get_ident())
        with pytest.raises(watchdog.OverdueError):
            watchdog.limited(is_judged.wait)
        has_ended.set()
        while not is_done.wait(0.01):
            pass

    monkeypatch.setattr(watchdog, "_jobs", Jobs())
    watchdog.start_watching()
    with ThreadPoolExecutor() as pool:
        assert pool.submit(call_and_go_on).exception() is None
