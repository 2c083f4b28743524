"""What our own processes add to the times on real sockets, and the verdict on that."""

import time
from types import SimpleNamespace

import pytest

from gread import api
from gread.client.pipeline import _Unanswered
from gread.output import time_words
from gread.values import pace
from support.lines import line_here

SLOW_POLICY = """
import time
from gread.policies import Chase
class Slow(Chase):
    def decide(self, meeting):
        time.sleep(0.03)
        return super().decide(meeting)
"""


def emulated_seconds(result):
    return result.response_seconds["mean"] - result.added_seconds


@pytest.mark.parametrize("packets", [False, True])
def test_without_what_was_added_the_times_are_those_of_the_network(packets, links):
    emulation = api.Emulation(0.02, payload_bytes=2500, link_rate=1)
    settings = {"policy": "static", "emulation": emulation, "rate": 1, "steered": packets}
    simulated = api.run([(0, 3)], nodes=4, engine="sim", **settings)
    real = api.run([(0, 3)], nodes=4, processes=2, links=links, **settings)
    assert simulated.added_seconds is None
    assert real.added_seconds > 0
    assert emulated_seconds(real) == pytest.approx(simulated.response_seconds["mean"], rel=0.02)


def test_a_wait_for_earlier_moves_is_ours_only_as_far_as_we_have_delayed_them(tmp_path):
    (file := tmp_path / "slow.py").write_text(SLOW_POLICY.replace("Chase", "Gread"))
    demand, emulation = [(0, 3), (1, 5), (2, 4), (0, 5)], api.Emulation(0.005)
    settings = {"nodes": 6, "emulation": emulation, "rate": 1e6, "in_flight": 1}
    simulated = api.run(demand, engine="sim", **settings)
    real = api.run(demand, policy=f"{file}:Slow", processes=1, **settings)
    assert emulated_seconds(real) == pytest.approx(simulated.response_seconds["mean"], rel=0.2)
    assert real.added_seconds > 0.1
    assert real.kept_pace is False
    assert "on the sim engine" in time_words.caveats(real)[-1]


def test_a_wait_for_room_on_the_line_is_not_ours_while_nodes_are_moving():
    settings = {"nodes": 3, "policy": "chase", "rate": 1e6, "in_flight": 1, "processes": 1}
    result = api.run([(0, 2)] * 2, emulation=api.Emulation(swap_time_seconds=0.2), **settings)
    assert emulated_seconds(result) == pytest.approx(0.1, rel=0.01)


def test_a_running_line_leaves_the_sample_of_its_packets_out():
    with line_here(4, policy="static", emulation=api.Emulation(0.001)) as (_, client):
        result = client.inject([(0, 3), (2, 1)] * 5, packets=True)
        assert result.sampled_requests
        assert client.layout().added_seconds == pytest.approx(result.added_seconds, abs=1e-8)


@pytest.mark.parametrize(("rows", "mean", "expected"), [(40, 4, 5), (5, 3, 3), (10, 7, 7)])
def test_what_was_added_since_an_earlier_look_or_since_a_restart(rows, mean, expected):
    before = SimpleNamespace(timed_rows=10, added_seconds=1)
    after = SimpleNamespace(timed_rows=rows, added_seconds=mean)
    assert pace.added_between(before, after) == pytest.approx(expected)


def test_an_outage_is_not_ours():
    demand, emulation = [(0, 1)] * 100, api.Emulation(0.001)
    result = api.run(demand, policy="static", rate=200, emulation=emulation, faults="crash")
    # Half of the rows fall due in it.
    assert emulated_seconds(result) > 0.1 * result.recovery_seconds[0] > 0


def test_an_injection_counts_only_its_own_rows():
    with line_here(2, policy="static") as (_, client):
        client.inject([(0, 1)] * 2000)  # On links that take no time, all is added.
        client.set(link_delay_seconds=0.1)
        result = client.inject([(0, 1)] * 3, rate=100)
    assert emulated_seconds(result) > 0.09


@pytest.mark.parametrize("injects", [False, True])
def test_a_row_counts_once_however_many_packets_it_has(injects, tmp_path):
    (file := tmp_path / "flows.csv").write_text("time_seconds,src,dst,bytes\n0,0,1,1\n0.3,1,0,3000")
    settings = {"policy": "static", "emulation": api.Emulation(0.01, payload_bytes=1)}
    load = {"replay": 1, "packets": True, "sizes": True}
    if injects:
        with line_here(2, **settings) as (_, client):
            result = client.inject(file, **load)
    else:
        result = api.run(file, processes=1, **settings, **load)
    # The first row waits for a search, and the second may.
    assert 0.019 < emulated_seconds(result) < 0.031


def test_a_running_line_is_judged_by_all_its_rows_since_the_last_reset():
    with line_here(2, policy="static") as (_, client):
        client.inject([(0, 1)] * 10)
        client.set(link_delay_seconds=1e-7)
        client.inject([(0, 1)])
        assert "earlier settings" in pace.warning_so_far(client.layout(), on_hosts=False)
        client.reset()
        assert client.layout().added_seconds == 0
        assert not pace.warning_so_far(client.layout(), on_hosts=False)


def test_a_client_that_sends_late_has_added_that(monkeypatch):
    on_sending = _Unanswered.on_sending
    monkeypatch.setattr(_Unanswered, "on_sending", lambda *a: time.sleep(0.2) or on_sending(*a))
    with line_here(2, policy="static", emulation=api.Emulation(0.01)) as (_, client):
        result = client.inject([(0, 1)], rate=1)
    assert (result.added_seconds > 0.2, result.kept_pace) == (True, False)


def test_where_links_take_no_time_all_of_it_is_ours():
    result = api.run(api.workload("uniform", nodes=8, requests=3000), policy="static", rate=1e7)
    assert result.added_seconds == pytest.approx(result.response_seconds["mean"], rel=1e-3)
    assert result.kept_pace is False


@pytest.mark.parametrize(
    ("added", "response", "has_slow_links", "expected"),
    [
        (0.24, 1, True, True),
        (0.26, 1, True, False),
        (0.0009, 0.001, True, False),
        (0.004, 0.004, False, True),
        (0.006, 0.006, False, False),
    ],
)
def test_what_is_little(added, response, has_slow_links, expected):
    assert pace.is_little(added, response, has_slow_links=has_slow_links) is expected


def test_hosts_are_not_sent_to_the_simulator():
    assert "sim" in pace.warning(1, 2, on_hosts=False)
    assert "sim" not in pace.warning(1, 2, on_hosts=True)


def test_on_sim_nothing_is_added_to_a_packet():
    packets, links = [], api.Emulation(0.001)
    api.run(
        [(0, 1)], engine="sim", packets=True, emulation=links, packet_observers=[packets.extend]
    )
    assert [packet.added_seconds for packet in packets] == [None]
