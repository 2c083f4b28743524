"""What the live page is told of the traffic."""

import json
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from aiohttp.test_utils import make_mocked_request

from gread import api
from gread.controller.web import http, pairs, timeline
from gread.controller.web.links import LinkMeter, crossing_shares
from gread.controller.web.remedy import remedy_for
from gread.values.packet import Packet
from gread.wire.address import Address
from support.lines import agents_here, line_here
from support.services import eventually
from support.web import get, metric


def snapshot(cluster, query=""):
    return json.loads(get(cluster.http_address, f"/page/data?{query}").text)


def test_traffic_counts_half_beside_what_comes_a_half_life_later():
    fading = pairs.FadingPairs()
    for step in range(3000):  # Long enough for weights that only grew to overflow.
        now = step * pairs.HALF_LIFE_SECONDS
        fading.add([Packet("a", "bc"[step % 2])], now)
        if step > 20:
            assert fading.shares()["a", "bc"[step % 2]] == pytest.approx(2 / 3, rel=1e-4)
    fading.add([Packet("x", "y")], now + 1e9)
    assert fading.shares() == {("x", "y"): 1}


def test_a_large_batch_weighs_as_much_as_its_rows_would_one_by_one():
    fading = pairs.FadingPairs()
    fading.add([Packet("a", "b")] * 990, 0)
    fading.add([Packet("b", "a")] * 10, 0)
    assert fading.shares() == pytest.approx({("a", "b"): 0.99, ("b", "a"): 0.01})


def test_a_light_pair_in_a_large_batch_is_not_missed():
    for start in range(0, 440, 20):
        fading, rows = pairs.FadingPairs(), [Packet("a", "b")] * 440
        rows[start : start + 20] = [Packet("c", "d")] * 20
        fading.add(rows, 0)
        assert ("c", "d") in fading.shares()


def test_a_flood_of_pairs_takes_bounded_memory_and_leaves_the_heavy_one():
    fading = pairs.FadingPairs()
    fading.add([Packet("a", "b")] * 20, 0)
    for number in range(3 * pairs.MOST_PAIRS):
        fading.add([Packet("a", str(number))], 0)
    shares = fading.shares()
    assert len(shares) <= pairs.MOST_PAIRS
    assert max(shares, key=shares.get) == ("a", "b")


def test_the_timeline_keeps_whole_seconds_of_the_last_minutes_and_a_few_changes():
    kept = timeline.Timeline(0)
    rows = [Packet("a", "b", response_seconds=seconds) for seconds in (1, 3)]
    for at in range(1001):
        kept.add(rows, 5, 7, at + 0.1)
        kept.add(rows[:1], 1, 1, at + 0.6)
        kept.mark("x" * 10_000, at)
    shown = kept.as_json(1000.7)
    assert [second.at for second in shown["seconds"]] == list(range(701, 1000))
    last = shown["seconds"][-1]
    assert (last.deliveries, last.hops, last.static_hops) == (3, 6, 8)
    assert (last.response_seconds, last.slowest_seconds) == (5, 3)
    assert len(json.dumps(shown["changes"])) < 3000
    assert kept.as_json(2000)["seconds"] == kept.as_json(2000)["changes"] == []


def test_a_links_load_is_its_recent_bytes_against_its_present_rate():
    def read(now, rate, sent, hops=0):
        layout = SimpleNamespace(link_rate=rate, hops=0, packet_hops=hops)
        layout.bytes_rightward, layout.bytes_leftward = [sent, 0], [0, 0]
        meter.read(layout, now)
        return meter.loads(rate, now)

    meter = LinkMeter()
    assert read(0, 8, 0) is None
    assert read(2, 8, 1_000_000) == ([0.5, 0], [0, 0])
    assert meter.loads(8, 60) is None
    assert meter.loads(4, 2) is None
    assert read(3, 4, 1_000_000) is None
    assert read(4, 4, 1_750_000).rightward == [1.5, 0]
    assert [read(now, 4, 1_750_000).rightward[0] for now in (5, 6, 7)] == [0.75, 0.5, 0]
    assert [read(now, 4, 1_750_000, hops=now) for now in range(8, 12)][-1] is None  # Not idle.


def test_without_a_rate_a_links_load_is_the_share_of_the_traffic_that_crosses_it():
    shares = {("a", "d"): 0.5, ("b", "c"): 0.2, ("d", "b"): 0.2, ("a", "a"): 0.1}
    slots = {name: slot for slot, name in enumerate("abcd")}
    assert crossing_shares(shares, slots) == ([0.5, 0.7, 0.5], [0, 0.2, 0.2])


def test_hops_cost_and_arcs_are_those_of_the_packets_and_requests_and_not_of_the_sample():
    with line_here(4, policy="static") as (cluster, client):
        client.inject([(0, 3)] * 300, packets=True)
        client.inject([(2, 1)] * 100)
        data = snapshot(cluster)
        delivered = data["delivered"]
        assert delivered["sampled_requests"] == data["totals"]["requests"] - 100 > 0
        assert (delivered["count"], delivered["packets"]) == (400, 300)
        assert delivered["hops"] == delivered["static_hops"] == delivered["cost"] == 1000
        assert all(hops == 3 * count for count, hops, _ in data["marks"] if count <= 300)
        assert sorted(arc[:2] for arc in data["network"]["arcs"]) == [[0, 3], [1, 2]]

        client.reset(list("wxyz"))
        anew = snapshot(cluster, f"network={data['network_version']}")
        assert (anew["network"]["arcs"], anew["delivered"]["hops"]) == ([], 0)
        assert [words for _, words in anew["network"]["timeline"]["changes"]] == ["reset"]


def test_the_cost_has_the_swaps_price_and_the_charts_and_arcs_have_all_traffic():
    def hops_in_charts():
        seconds = snapshot(cluster)["network"]["timeline"]["seconds"]
        return [sum(second[column] for second in seconds) for column in (1, 2, 3)]

    with line_here(4, swap_cost=10) as (cluster, client):
        client.inject([(0, 3), (3, 0), (0, 3)])
        data = snapshot(cluster)
        assert data["delivered"]["cost"] == 5 + 2 * 10
        assert data["network"]["arcs"] == [[0, 1, 1]]
        eventually(lambda: hops_in_charts() == [3, 5, 9], seconds=10)


def test_a_steered_line_says_how_many_nodes_are_out_of_place():
    with api.Cluster(4, steered=True, policy="static", agents=False) as cluster:
        with cluster.client() as client:
            client.arrange([2, 1, 0, 3])
        network = snapshot(cluster)["network"]
    assert (network["swaps_to_goal"], network["misplaced_nodes"]) == (3, 2)


def test_the_packets_sample_is_no_backlog():
    links = api.Emulation(link_delay_seconds=0.3)
    with line_here(2, emulation=links) as (cluster, client), ThreadPoolExecutor() as pool:
        pool.submit(client.send, 0, 1, as_packet=True)
        eventually(lambda: metric(cluster.http_address, "gread_requests_in_flight"))
        assert snapshot(cluster)["waiting"] == 0


def test_after_a_restart_no_earlier_sample_passes_for_packets(tmp_path):
    with line_here(4, state=tmp_path) as (_, client):
        client.send(0, 3)
    with api.Cluster(4, agents=False, state=tmp_path) as cluster, agents_here(cluster, 0, 3):
        assert snapshot(cluster)["delivered"]["cost"] == 3 + 2
        with cluster.client() as client:
            client.send(0, 3, as_packet=True)
        assert snapshot(cluster)["delivered"]["cost"] == 1


def test_a_new_policy_gives_the_page_its_sublists_though_no_node_has_moved():
    with line_here(3) as (cluster, client):
        client.send(0, 1)
        known = snapshot(cluster)
        client.set(policy="static")
        anew = snapshot(cluster, f"version={known['version']}")
    assert (known["arrangement"]["sublists"], anew["arrangement"]["sublists"]) == ([2, 1], [1] * 3)


@pytest.mark.parametrize(
    ("host", "name"),
    [
        ("lab.example:7480", "lab.example"),
        ("[::1]:7480", "::1"),
        ("localhost:7480", "127.0.0.1"),
        ("a; b", "127.0.0.1"),
    ],
)
def test_advice_names_a_controller_on_every_interface_as_the_reader_does(host, name):
    assert http._our_name(make_mocked_request("GET", "/", {"Host": host})) == name


def test_advice_says_what_a_cluster_with_a_token_needs_and_runs_inside_a_container(monkeypatch):
    listening, access = Address("0.0.0.0", 7400), api.Access("secret")
    assert remedy_for(listening, "lab", access) == (
        "gread set --policy adaptive --to lab:7400",
        "Give it the cluster's token.",
    )
    assert not remedy_for(listening, "lab", api.Access()).note
    monkeypatch.setenv("GREAD_COMMAND_PREFIX", "docker compose exec controller")
    inside = "docker compose exec controller gread set --policy adaptive"
    assert remedy_for(listening, "lab", access) == (inside, "")
