"""The metrics of packets, of changed settings and of steering."""

import re
from itertools import permutations

import pytest

from gread import api
from support.lines import line_here
from support.services import eventually
from support.web import get, metric


def test_the_packets_hops_and_times_are_counted_and_keep_rising_through_a_reset():
    with api.Cluster(4, steered=True, policy="static", processes=1) as cluster:
        http = cluster.http_address
        with cluster.client() as client:
            client.inject([(0, 3)] * 10, packets=True)
            client.reset()
            client.arrange([0, 3, 1, 2])
            eventually(lambda: client.layout().at_goal)
            client.inject([(0, 3)] * 5, packets=True)
        assert metric(http, "gread_packet_hops_total") == 30 + 5
        assert metric(http, "gread_packet_static_hops_total") == 30 + 15
        assert metric(http, "gread_packet_response_seconds_count") == 15
        assert metric(http, "gread_hops_total") == 0


def test_a_change_of_settings_is_counted_and_named_without_the_policys_options():
    with api.Cluster(3, processes=1) as cluster, cluster.client() as client:
        http = cluster.http_address
        assert metric(http, "gread_setting_changes_total") == 0
        assert metric(http, "gread_settings_info", policy="gread", link_rate="unlimited") == 1
        client.set(policy="periodic", options={"every": 50}, link_rate=10)
        assert metric(http, "gread_setting_changes_total") == 1
        assert metric(http, "gread_settings_info", policy="periodic", link_rate="10 Mbit/s") == 1
        assert "every" not in get(http, "/metrics").text


def test_a_gauge_gives_the_swaps_that_a_steered_line_has_yet_to_make():
    with api.Cluster(4, steered=True, policy="static", agents=False) as cluster:
        with cluster.client() as client:
            client.arrange([3, 2, 1, 0])
        assert metric(cluster.http_address, "gread_swaps_to_goal") == 6
        assert metric(cluster.http_address, "gread_steered") == 1


def test_a_packets_time_falls_in_its_bucket_and_its_bytes_on_its_links():
    links = api.Emulation(link_delay_seconds=0.02, link_rate=100)
    with line_here(3, policy="static", emulation=links) as (cluster, client):
        http = cluster.http_address
        seconds = client.send(2, 1, b"x" * 5000, as_packet=True).response_seconds
        client.layout()  # That polls the agents.
        assert metric(http, "gread_packet_response_seconds_sum") == pytest.approx(seconds)
        text = get(http, "/metrics").text
        buckets = re.findall(r'packet_response_seconds_bucket{le="(.*)"} (.*)', text)
        assert all(float(count) == (seconds <= float(bound)) for bound, count in buckets)
        bounds = [float(bound) for bound, _ in buckets]
        assert min(bound for bound in bounds if bound >= seconds) < 1.34 * seconds
        assert metric(http, "gread_link_bytes_total", link="1-2", direction="leftward") > 5000
        assert metric(http, "gread_link_bytes_total", direction="rightward") < 5000
        assert metric(http, "gread_link_bytes_total", link="0-1") < 5000


def test_a_gauge_gives_the_share_of_recent_misfits():
    with line_here(6) as (cluster, client):
        client.inject(list(permutations(range(6), 2)))
        assert metric(cluster.http_address, "gread_recent_misfit_ratio") == pytest.approx(20 / 30)
