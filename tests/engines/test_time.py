"""When rows are due, what links with a rate do, and what a response time counts."""

from statistics import fmean

import pytest

from gread import api
from gread.protocol.counts import LinkEndCounts
from gread.protocol.transmitter import Transmitter
from gread.v1.link_pb2 import LinkMessage
from support.commands import gread, gread_json
from support.lines import costs, line_here, modelled

TEN_MS = api.Emulation(0.01)


def on_sim(demand, **settings):
    outcomes = []
    settings = {"engine": "sim", "policy": "static", **settings}
    return api.run(demand, observers=[outcomes.extend], **settings), outcomes


@pytest.fixture
def recorded(tmp_path):
    (file := tmp_path / "flows.csv").write_text(
        "time_seconds,source,destination,bytes\n100,a,c,0\n102,a,c,1500\n86500,c,a,4000\n"
    )
    return file


def test_a_rate_spaces_the_rows_and_a_quiet_line_answers_in_hops_times_delay():
    result, outcomes = on_sim([(0, 3)] * 50, nodes=4, rate=2, emulation=TEN_MS)
    assert [o.due_seconds for o in outcomes] == pytest.approx([row / 2 for row in range(50)])
    after_the_search = [o.response_seconds for o in outcomes[1:]]
    assert after_the_search == pytest.approx([0.03] * 49)
    assert result.duration_seconds == pytest.approx(24.5 + 0.03)
    times = [o.response_seconds for o in outcomes]
    assert result.response_seconds["mean"] == pytest.approx(fmean(times))
    assert result.response_seconds["max"] == pytest.approx(max(times))
    assert (result.backlog_grew, result.offered_per_second) == (False, pytest.approx(2))


@pytest.mark.parametrize("autonomous", [False, True])
def test_the_response_time_counts_the_backlog_that_the_latency_leaves_out(autonomous):
    settings = {"emulation": TEN_MS, "in_flight": 1, "autonomous": autonomous}
    result, outcomes = on_sim([(0, 1)] * 3000, rate=200, **settings)
    assert result.latency_seconds["p99"] == pytest.approx(0.01, rel=0.01)
    # One is served each 10 ms and one is due each 5 ms.
    assert outcomes[-1].response_seconds == pytest.approx(15, rel=0.01)
    assert result.backlog_grew
    assert result.requests_per_second == pytest.approx(100, rel=0.01)


def test_the_percentiles_are_within_half_a_percent():
    result, outcomes = on_sim([(0, 1)] * 500, emulation=TEN_MS, in_flight=1, rate=1000)
    times = sorted(o.response_seconds for o in outcomes)
    exact = {"p50": times[249], "p90": times[449], "p99": times[494], "max": times[499]}
    assert result.response_seconds == pytest.approx({"mean": fmean(times), **exact}, rel=0.005)


@pytest.mark.parametrize("autonomous", [False, True])
def test_a_response_ends_at_the_delivery_though_its_report_waits_for_the_move(autonomous):
    def response(node_bytes):
        emulation = api.Emulation(node_bytes=node_bytes, link_rate=1)
        settings = {"policy": "gread", "processes": 1, "autonomous": autonomous}
        _, [outcome] = on_sim([(0, 3)], nodes=4, emulation=emulation, **settings)
        assert outcome.swaps == 2
        return outcome.response_seconds

    assert response(125_000) == pytest.approx(response(0), abs=1e-4)  # A second over each link.


def test_a_replay_keeps_the_recorded_gaps_and_sim_skips_them(recorded):
    result, outcomes = on_sim(recorded, replay=0.01)
    assert [o.due_seconds for o in outcomes] == pytest.approx([0, 200, 8_640_000])
    assert result.faults == 0


def test_no_row_is_served_before_it_is_due_on_real_sockets(links):
    outcomes = []
    settings = {"emulation": api.Emulation(0.002), "links": links, "processes": 1}
    result = api.run(
        [(0, 2)] * 20, nodes=3, policy="static", rate=100, observers=[outcomes.extend], **settings
    )
    assert [o.due_seconds for o in outcomes] == pytest.approx([row / 100 for row in range(20)])
    assert min(o.response_seconds for o in outcomes) >= 0.004
    assert result.duration_seconds >= 0.194


def test_a_link_sends_one_message_after_another_each_way_and_the_delay_comes_on_top():
    emulation = api.Emulation(0.05, payload_bytes=12_500, link_rate=1)  # A tenth of a second each.
    result, outcomes = on_sim([(0, 1)] * 10 + [(1, 0)] * 10, emulation=emulation)
    for one_way in (outcomes[:10], outcomes[10:]):
        times = [o.response_seconds for o in one_way]
        assert times == pytest.approx([0.1 + 0.05 + 0.1 * turn for turn in range(1, 11)], rel=0.01)
    for [size] in result.link_bytes.values():
        assert size == pytest.approx(125_000, rel=0.01)


def test_a_nodes_bytes_take_time_like_any_others():
    def seconds(node_bytes):
        emulation = api.Emulation(node_bytes=node_bytes, link_rate=1)
        return on_sim([(0, 2)] * 2, nodes=3, policy="chase", emulation=emulation)[
            0
        ].duration_seconds

    assert seconds(125_000) - seconds(0) == pytest.approx(1, rel=0.01)


def test_real_sockets_send_no_faster_than_the_rate(links):
    emulation = api.Emulation(payload_bytes=12_500, link_rate=10)
    result = api.run([(0, 1)] * 20, emulation=emulation, links=links, processes=1)
    assert result.duration_seconds >= 0.2
    assert result.link_bytes["rightward"] == [pytest.approx(250_000, rel=0.01)]


def test_on_real_sockets_too_the_delay_comes_on_top_of_the_sending(links):
    emulation = api.Emulation(0.04, payload_bytes=5000, link_rate=1)  # As long again to send.
    with line_here(2, links=links, policy="static", emulation=emulation) as (_, client):
        client.send(0, 1)  # So that no search follows.
        assert client.send(0, 1).response_seconds >= 0.08


def test_other_messages_go_ahead_of_the_packets_that_wait_and_of_none_that_has_begun():
    first, second = (LinkMessage(packet={"number": n, "payload": bytes(94)}) for n in (1, 2))
    hello = LinkMessage(hello={"name": "abcdef"})
    sent, counts = [], LinkEndCounts()
    a_byte_a_step = api.Emulation(link_rate=0.008)
    link = Transmitter(a_byte_a_step, 1000, counts, lambda frame, at: sent.append((at, *frame)))
    link.put([first, second], 0)
    link.put([hello], 50)
    assert (sent, counts.sent_bytes) == ([(100, first)], 100)
    link.put([hello], 1000)
    assert sent[1:] == [(110, hello), (210, second), (1010, hello)]
    assert (counts.sent_bytes, counts.longest_seconds) == (220, 0.1)


@pytest.mark.parametrize("autonomous", [False, True])
@pytest.mark.usefixtures("every_tick")
def test_a_link_that_takes_hours_over_its_queue_is_no_fault(autonomous):
    demand = api.workload("uniform", nodes=4, requests=12)
    emulation = api.Emulation(payload_bytes=50_000, node_bytes=20_000, link_rate=0.001)
    settings = {"emulation": emulation, "autonomous": autonomous, "recovery_timeout_seconds": 0}
    result, _ = on_sim(demand, policy="chase", **settings)
    assert (result.faults, result.requests) == (0, 12)
    assert result.duration_seconds > 3600


def test_a_blackhole_is_noticed_while_the_other_links_are_busy():
    demand = api.workload("uniform", nodes=8, requests=3000)
    result, _ = on_sim(demand, packets=True, rate=50, faults="blackhole", seed=2)
    assert result.faults == 1
    assert 5 < result.response_seconds["max"] < 10


@pytest.mark.parametrize("engine", ["sim", "grpc"])
def test_time_changes_no_cost(engine):
    demand, emulation = api.workload("uniform", nodes=8, requests=60), api.Emulation(link_rate=50)
    result = api.run(demand, engine=engine, policy="chase", rate=500, emulation=emulation)
    assert costs(result) == modelled(demand, policy="chase")


def test_the_duration_ends_at_the_last_delivery_and_not_at_that_of_the_last_row():
    result, (far, near) = on_sim([(0, 6), (7, 8)], nodes=9, rate=100, emulation=TEN_MS)
    assert near.due_seconds + near.response_seconds < far.response_seconds
    assert result.duration_seconds == pytest.approx(far.response_seconds)


@pytest.mark.parametrize(("text", "mbits"), [("2.5", 2.5), ("500kbit", 0.5), ("1Gbit", 1000)])
def test_a_link_rate_may_have_a_unit(text, mbits):
    flags = ("--engine", "sim", "--nodes", 2, "--link-rate", text)
    assert gread_json("run", *flags)["link_rate"] == mbits


def test_a_time_with_a_unit_is_the_number_that_was_meant():
    result = gread_json("run", "--engine", "sim", "--nodes", 2, "--swap-time", "10us")
    assert result["settings"]["swap_time_seconds"] == 1e-5


def test_a_link_rate_in_bytes_is_refused():
    assert "as in 500kbit" in gread("run", "--link-rate", "1MB", status=2).stderr


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"engine": "model", "rate": 1}, "has no time.*`engine='sim'`"),
        ({"engine": "model", "packets": True}, "has no time"),
        ({"engine": "model", "emulation": api.Emulation(link_rate=1)}, "has no time"),
        ({"rate": 0}, "`rate` is 0; give a number"),
        ({"rate": float("nan")}, "`rate` is nan"),
        ({"rate": 1, "replay": 1}, "drop one of them"),
        ({"replay": 1}, "times"),
        ({"sizes": True}, "add `packets=True`"),
        ({"sizes": True, "packets": True}, "sizes"),
        ({"engine": "sim", "links": "tcp"}, "has no sockets"),
        ({"links": "udp"}, "give grpc or tcp"),
    ],
)
def test_what_cannot_be_timed_is_refused(settings, complaint):
    with pytest.raises(api.InputError, match=complaint):
        api.run([(0, 1)], **settings)
