"""However a run ends, what it served is kept, and its totals, order and requests agree."""

import csv
import json
import signal
from itertools import cycle, islice

import pytest

from gread import api
from gread.binding.rules import Rules
from gread.engines import Setup
from gread.engines.load import Load
from gread.engines.sim.engine import SimEngine
from gread.interruption import ignoring_echoes, uninterrupted
from gread.output.history import History
from gread.output.playing import play_trace
from gread.output.report.page import Page
from gread.policies import STAY, CentralPolicy, Decision, Policy, Slide
from gread.traces import as_trace
from support.lines import costs

TRACE = api.workload("uniform", nodes=9, requests=100_000)
FIGURES = ("requests", "hops", "swaps", "static_hops", "order")

RUNS = {
    engine: lambda demand, engine=engine, **more: api.run(
        demand, policy="chase", nodes=9, engine=engine, **more
    )
    for engine in ("model", "sim", "grpc")
} | {"grid": lambda demand, **more: api.run_on_grid(demand, "3x3", order=TRACE.nodes, **more)}


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("gread.output.report.run.run_page", lambda *_, **__: Page("", "", []))


@pytest.fixture
def ctrl_c_while_recording(monkeypatch):
    """At the worst moment: requests.csv has some requests that the rest does not know of yet."""
    observe = History.observe

    def interrupted(history, outcomes, packets):
        if outcomes[-1].seq > 20:
            signal.raise_signal(signal.SIGINT)
        observe(history, outcomes, packets)

    monkeypatch.setattr(History, "observe", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)


def assert_agree(result, folder, replay):
    served = list(islice(TRACE, result.requests))
    assert served == list(api.read_trace(folder / "requests.csv"))
    summary, whole = json.loads((folder / "summary.json").read_text()), replay(served).as_json()
    assert summary.items() >= result.as_json().items()
    assert [summary[name] for name in FIGURES] == [whole[name] for name in FIGURES]
    assert (summary["interrupted"], whole["interrupted"]) == (True, False)
    with (folder / "requests.csv").open() as log:
        assert sum(int(row["swaps"]) for row in csv.DictReader(log)) == result.swaps


@pytest.mark.parametrize("kind", RUNS)
@pytest.mark.usefixtures("ctrl_c_while_recording")
def test_an_interrupted_run_keeps_what_it_served(tmp_path, kind):
    with pytest.raises(KeyboardInterrupt) as caught:
        RUNS[kind](TRACE, out=tmp_path)
    assert 20 < caught.value.partial_result.requests < TRACE.requests
    replay = RUNS["grid" if kind == "grid" else "model"]
    assert_agree(caught.value.partial_result, tmp_path / "partial-1", replay)


@pytest.mark.usefixtures("no_figures")
def test_partial_results_replace_neither_an_earlier_run_nor_each_other(tmp_path):
    def interrupt(outcomes):
        raise KeyboardInterrupt

    api.run([(0, 2)], engine="model", out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name in ("partial-1", "partial-2"):
        with pytest.raises(KeyboardInterrupt) as caught:
            api.run(TRACE, engine="model", out=tmp_path, observers=[interrupt])
        assert caught.value.__notes__ == [f"The partial results are in {tmp_path / name}"]
    assert {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == before


@pytest.mark.usefixtures("no_figures")
def test_an_interruption_while_the_report_is_drawn_loses_no_request(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Page, "write", interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        RUNS["model"](list(islice(TRACE, 50)), out=tmp_path)
    assert caught.value.partial_result.requests == 50
    assert_agree(caught.value.partial_result, tmp_path / "partial-1", RUNS["model"])


FAILING = [*islice(cycle([(0, 5), (3, 1), (2, 7)]), 899), (0, 8), *[(4, 6)] * 6000]


class FailsLate(Policy[None]):
    def decide(self, meeting):
        assert meeting.destination.name != "8"
        return Decision(moves=(Slide(0, 1, 1),)) if meeting.random.random() < 0.05 else STAY


class CentralFailsLate(CentralPolicy):
    def adjust(self, line, source, destination):
        assert destination != "8"


def failure_of(run, *arguments, **settings):
    with pytest.raises(api.PolicyError, match="to '8'") as caught:
        run(*arguments, **settings)
    return caught.value.partial_result


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    ("engine", "policy"),
    [("model", FailsLate), ("model", CentralFailsLate), ("sim", FailsLate), ("grpc", FailsLate)],
)
def test_a_run_that_fails_midway_keeps_what_it_served(tmp_path, engine, policy):
    result = failure_of(api.run, FAILING, engine=engine, policy=policy, out=tmp_path)
    whole = api.run(FAILING[:899], nodes=9, engine="model", policy=policy)
    assert result.requests == api.read_trace(tmp_path / "partial-1/requests.csv").requests == 899
    assert costs(result) == costs(whole)


@pytest.mark.parametrize("autonomous", [False, True])
def test_an_injection_that_fails_midway_has_all_that_the_cluster_served(autonomous):
    cluster = api.Cluster(9, policy=FailsLate, autonomous=autonomous, processes=1)
    with cluster, cluster.client() as client:
        result = failure_of(client.inject, FAILING)
        assert costs(result) == costs(client.layout())
        assert client.send(0, 1).seq == result.requests + 1
        assert autonomous or result.requests == 899


@pytest.mark.parametrize("settings", [{"autonomous": True}, {"load": Load(100, packets=True)}])
def test_a_failed_run_tells_also_what_was_served_out_of_turn(settings):
    setup = Setup(Rules(FailsLate), **settings)
    engine = SimEngine([str(name) for name in range(9)], setup)
    trace = as_trace(FAILING)
    result = failure_of(play_trace, trace, engine.order(), lambda folder: engine, None, "", ())
    layout = engine.cluster.controller.layout()
    assert (result.requests, result.order) == (layout.packets or layout.requests, layout.order)
    assert (result.requests >= 899, engine.cluster.controller.unfinished) == (True, 0)


def test_an_interrupted_injection_gives_its_order_unless_the_line_was_shared(tmp_path):
    def interrupt(outcomes):
        raise KeyboardInterrupt

    def inject_after_another_client(client):
        # An injection reads the line's order, then opens its folder, and then begins.
        class Out:
            def __fspath__(self):
                client.send(0, 8)
                return str(tmp_path)

        client.inject(TRACE, rate=100, out=Out(), observers=[interrupt])

    with api.Cluster(9, policy="chase", processes=1) as cluster, cluster.client() as client:
        with pytest.raises(KeyboardInterrupt) as caught:
            client.inject(TRACE, rate=100, out=tmp_path, observers=[interrupt])
        assert_agree(caught.value.partial_result, tmp_path / "partial-1", RUNS["model"])
        with pytest.raises(KeyboardInterrupt) as caught:
            inject_after_another_client(client)
        assert caught.value.partial_result.order == []


@pytest.mark.usefixtures("ctrl_c_while_recording")
def test_a_signal_waits_for_the_end_of_a_step_and_its_echo_is_ignored(monkeypatch):
    monkeypatch.setattr("gread.interruption._ECHO_SECONDS", 1e9)
    steps = []

    def step():
        with uninterrupted():
            signal.raise_signal(signal.SIGINT)
            steps.append("finished")

    with ignoring_echoes():
        with pytest.raises(KeyboardInterrupt):
            step()
        step()
    assert steps == ["finished"] * 2
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
