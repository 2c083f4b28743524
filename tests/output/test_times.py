"""Times and packets, as the terminal, the report and the files show them."""

import csv
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from msgspec import structs

from gread import api
from gread.cli.summary import print_result
from gread.output.history import History
from gread.output.responses import Responses
from gread.values.packet import Packet

DEMAND = api.workload("zipf", nodes=10, requests=300)
SLOW = api.Emulation(link_delay_seconds=0.001, link_rate=1, payload_bytes=500)


def run(**settings):
    return api.run(DEMAND, engine="sim", policy="adaptive", emulation=SLOW, **settings)


def rows_in(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def summary(capsys):
    def of(result):
        print_result(result, "", out=None, json=False)
        return " ".join(capsys.readouterr().out.split())

    return of


@pytest.fixture(scope="module")
def light():
    return run(rate=20, packets=True)


def test_the_summary_has_times_and_packets_and_no_latency(summary, light):
    text = summary(light)
    for part in ("response time mean", "duration 15 s", "of 20 offered", "packets 300; the policy"):
        assert part in text
    assert f"hops a packet {light.hops / 300:.1f}," in text
    for part in ("latency", "backlog", "this machine", "had room"):
        assert part not in text


def test_a_move_that_outlasts_the_last_row_loads_no_link_beyond_its_rate(summary):
    heavy = api.Emulation(link_rate=1, node_bytes=100_000, payload_bytes=100)
    result = api.run([(0, 2)], nodes=3, engine="sim", emulation=heavy, packets=True)
    assert result.swaps and result.duration_seconds < 0.1  # A node takes 0.8 s.
    assert "the busiest used 100%" in summary(result)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"backlog_grew": True}, "The backlog grew to the end"),
        ({"backlog_grew": None}, "cannot tell whether the line would keep up"),
        ({"paced": False}, "due only when the line had room"),
        ({"kept_pace": False, "added_seconds": 0.25}, "they added 250 ms to a mean response of"),
        ({"links": {"grpc": 1, "tcp": 8}}, "links 8 tcp and 1 grpc; 1 Mbit/s"),
    ],
)
def test_the_summary_says_what_the_times_mean(summary, light, change, words):
    assert words in summary(replace(light, **change))


def test_the_model_shows_no_times(summary):
    assert "response" not in summary(api.run(DEMAND, engine="model"))


def test_a_timed_result_is_one_flat_row(light):
    [row] = light.records()
    assert row["response_seconds_p99"] == light.response_seconds["p99"]
    assert all(isinstance(value, str | int | float | None) for value in row.values())


def test_responses_keep_their_means_quantiles_and_backlog_in_flat_memory():
    random, responses = Random(0), Responses()
    rows = [Packet("a", "b", due_seconds=n / 100) for n in range(20_000)]
    for row in rows:
        row.response_seconds = random.uniform(0, 1 if row.due_seconds < 100 else 4)
        responses.add([row])
    starts, means, p99 = responses.over_time()
    assert len(starts) <= 128
    assert means[starts < 100].mean() == pytest.approx(0.5, rel=0.03)
    assert p99[starts >= 100].mean() == pytest.approx(3.96, rel=0.05)
    assert np.interp(1, *responses.distribution()) == pytest.approx(0.625, abs=0.01)
    edges, due, delivered = responses.flow()
    late = [row for row in rows if 0 < edges[70] - row.due_seconds <= row.response_seconds]
    assert (due - delivered)[:70].sum() == len(late) > 0


@pytest.mark.parametrize("autonomous", [False, True])
def test_with_packets_the_marks_have_their_hops_and_the_samples_swaps(autonomous):
    sample, packets = [], []
    result = run(
        rate=400,
        packets=True,
        autonomous=autonomous,
        observers=[sample.extend],
        packet_observers=[packets.extend],
    )
    history = History(result.starting_order, packets=True)
    late = structs.replace(sample.pop(), response_seconds=99)
    history.observe(sample, packets)
    history.observe([late])
    history.finish(result.order)
    assert history.marks[-1] == (300, result.hops, result.swaps, result.static_hops)
    assert history.marks[100].hops == sum(packet.hops for packet in packets[:100])
    assert 0 < history.marks[150].swaps < result.swaps
    assert not history.interleaved


@pytest.mark.slow
@pytest.mark.parametrize("packets", [False, True])
@pytest.mark.parametrize("autonomous", [False, True])
def test_the_requests_of_a_timed_run_replay_on_the_model(tmp_path, autonomous, packets):
    result = run(rate=400, packets=packets, autonomous=autonomous, out=tmp_path)
    again = api.run(
        tmp_path / "requests.csv", engine="model", policy="adaptive", order=result.starting_order
    )
    assert (again.swaps, again.order) == (result.swaps, result.order)
    assert again.requests == (result.sampled_requests or 300)
    rows = rows_in(tmp_path / ("packets.csv" if packets else "requests.csv"))
    assert sum(int(row["hops"]) for row in rows) == result.hops
    mean = sum(float(row["response_seconds"]) for row in rows) / 300
    assert mean == pytest.approx(result.response_seconds["mean"])


@pytest.mark.slow
def test_the_verdict_says_both_when_a_cheaper_policy_falls_behind(tmp_path):
    result = api.run(
        api.workload("bursty", nodes=16, requests=600),
        engine="sim",
        policy="chase",
        emulation=SLOW,
        rate=2000,
        out=tmp_path,
    )
    assert result.relative_cost < 1
    assert "But the backlog grew to the end" in (tmp_path / "report.html").read_text()
    assert {path.stem for path in tmp_path.glob("*.svg")} >= {"response", "backlog", "links"}


@pytest.mark.slow
def test_an_earlier_runs_packets_go_with_its_other_files(tmp_path):
    run(packets=True, out=tmp_path)
    assert "Hops per packet" in (tmp_path / "report.html").read_text()
    api.run(DEMAND, engine="model", out=tmp_path)
    assert not {"packets.csv", "links.svg"} & {path.name for path in tmp_path.iterdir()}


def test_a_users_packets_csv_is_refused_before_the_run_or_left_alone(tmp_path):
    (own := tmp_path / "packets.csv").write_text("source,destination\na,b\n")
    with pytest.raises(api.InputError, match="is not gread's"):
        run(packets=True, out=tmp_path, packet_observers=[pytest.fail])
    assert list(tmp_path.iterdir()) == [own]
    api.run([(0, 0)], engine="model", out=tmp_path)
    assert own.read_text() == "source,destination\na,b\n"
