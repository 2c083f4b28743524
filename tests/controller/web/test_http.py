"""The controller's HTTP port: what it tells, and to whom."""

import json
import socket
import subprocess
from contextlib import ExitStack, suppress

import pytest

from gread import api
from gread.wire.address import Address
from support.needs import need_program
from support.services import spare_port
from support.web import get, metric

NAMES = [f"node-{number}" for number in range(8)]
DEMAND = [(f"node-{s}", f"node-{d}") for s, d in api.workload("line", nodes=8, requests=200)]


@pytest.fixture(scope="module")
def cluster():
    with api.Cluster(NAMES, processes=2) as cluster, cluster.client() as client:
        client.inject(DEMAND)
        yield cluster


def test_the_controller_and_the_agents_at_its_targets_count_what_the_model_does(cluster):
    with cluster.client() as client:
        line = client.layout()
    model = api.run(DEMAND, engine="model")
    targets = json.loads(get(cluster.http_address, "/targets").text)
    assert [target["labels"]["slots"] for target in targets] == ["0-3", "4-7"]
    assert line.order == model.order
    for name in ("hops", "swaps"):
        agents = sum(metric(t["targets"][0], f"gread_agent_{name}_total") for t in targets)
        assert agents == metric(cluster.http_address, f"gread_{name}_total") == getattr(model, name)


def test_metrics_pass_promtool_and_name_no_node():
    absent_broker = f"mqtt://127.0.0.1:{spare_port()}"
    with api.Cluster(NAMES, agents=False, mqtt=absent_broker) as cluster:
        text = get(cluster.http_address, "/metrics").text
    assert "gread_mqtt_dropped_total" in text
    assert "node-" not in text
    subprocess.run([need_program("promtool"), "check", "metrics"], input=text.encode(), check=True)


def test_healthz_says_whether_the_line_serves_and_why_not(cluster):
    healthy = get(cluster.http_address, "/healthz")
    assert (healthy.status, healthy.text) == (200, "ok\n")
    with api.Cluster(4, agents=False) as waiting:
        unhealthy = get(waiting.http_address, "/healthz")
    assert unhealthy.status == 503
    assert "slots 0 to 3" in unhealthy.text


def test_the_token_covers_the_pages_data_and_nothing_else_names_a_node():
    with api.Cluster(NAMES, agents=False, access=api.Access("sesame")) as cluster:
        address = cluster.http_address
        for wrong in ({}, {"Authorization": "Bearer sesam"}, {"Authorization": "Bearer é"}):
            assert get(address, "/page/data?token=sesame", **wrong).status == 401
        data = get(address, "/page/data", Authorization="Bearer sesame", Host="lab.example")
        assert json.loads(data.text)["arrangement"]["order"] == NAMES
        for path in ("/", "/page/main.js", "/metrics", "/targets"):
            response = get(address, path)
            assert response.status == 200
            assert "node-" not in response.text


@pytest.mark.parametrize("path", ["/page/data", "/metrics", "/targets"])
def test_without_a_token_loopback_answers_to_no_name_that_a_web_site_could_own(cluster, path):
    for host in ("site.example:80", "localhost.site.example", "127.0.0.1.site.example", "[", ""):
        assert get(cluster.http_address, path, Host=host).status == 403
    for host in ("localhost:1", "LOCALHOST", "127.0.0.1", "[::1]", "[::1]:1"):
        assert get(cluster.http_address, path, Host=host).status == 200


def test_other_sites_can_neither_read_the_data_nor_frame_or_script_the_page(cluster):
    assert get(cluster.http_address, "/page/data", Sec_Fetch_Site="cross-site").status == 403
    for path in ("/", "/page/data", "/missing"):
        headers = get(cluster.http_address, path, Origin="http://site.example").headers
        assert "Access-Control-Allow-Origin" not in headers
        assert headers["Cross-Origin-Resource-Policy"] == "same-origin"
        policy = headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy


def test_only_the_pages_own_files_are_served(cluster):
    for path in ("/page/missing.js", "/page/../http.py", "/page/..%2Fhttp.py", "/page/"):
        assert get(cluster.http_address, path).status == 404


def test_a_caller_that_does_not_speak_http_leaves_no_traceback(cluster, caplog):
    with socket.create_connection(Address.parse(cluster.http_address, "")) as stream:
        stream.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
        assert b" 400 " in stream.recv(100)
    assert "Traceback" not in caplog.text


def test_a_page_and_a_scraper_that_stop_reading_delay_no_one():
    names = [f"{number:01000}" for number in range(64)]
    with api.Cluster(names, processes=1) as cluster, ExitStack() as stack:
        for path, times in (("/page/data", 200), ("/metrics", 2000)):
            stalled = stack.enter_context(socket.socket())
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stalled.connect(Address.parse(cluster.http_address, ""))
            stalled.setblocking(False)
            with suppress(BlockingIOError):
                stalled.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() * times)
        with cluster.client() as client:
            assert client.inject([(names[0], names[9])] * 500).hops == 9 + 499
        assert json.loads(get(cluster.http_address, "/page/data").text)["totals"]["requests"] == 500


def test_a_snapshot_stays_small_and_repeats_the_order_only_when_it_has_changed():
    def snapshot(known=""):
        return json.loads(get(cluster.http_address, f"/page/data?version={known}").text)

    with api.Cluster(4, processes=1) as cluster, cluster.client() as client:
        first = snapshot()
        client.send(0, 3)
        moved = snapshot(first["version"])
        assert moved["arrangement"] == {"order": ["0", "3", "1", "2"], "sublists": [2, 1, 1]}
        assert moved["recent"][0]["slots"] == [0, 3]

        client.inject([("0", "3")] * 3000)
        later = snapshot(moved["version"])
        assert later["arrangement"] is None
        assert (len(later["recent"]), later["recent"][-1]["seq"]) == (24, 3001)
        assert 10 < len(later["marks"]) < 50
        assert all([hops, static] == [n + 2, 3 * n] for n, hops, static in later["marks"])

        client.reset()
        anew = snapshot(later["version"])
        assert (anew["arrangement"], anew["marks"], anew["recent"]) == (
            first["arrangement"],
            [],
            [],
        )


def test_response_times_and_each_links_bytes_reach_the_metrics_and_the_status():
    links = api.Emulation(link_delay_seconds=0.005, link_rate=10, payload_bytes=1000)
    with api.Cluster(3, policy="static", emulation=links, processes=1) as cluster:
        with cluster.client() as client:
            result = client.inject([(0, 1)] * 10, rate=100)
            line, http = client.layout(), cluster.http_address
            text = get(http, "/metrics").text
            assert not client.reset().response_seconds
        assert metric(http, "gread_request_response_seconds_count") == line.timed_rows == 10
        total = metric(http, "gread_request_response_seconds_sum")
    assert total / 10 == pytest.approx(result.response_seconds["mean"])
    assert line.response_seconds == result.response_seconds
    assert result.delivered_bytes == 10_000 < line.bytes_rightward[0]
    assert line.bytes_rightward[1] < 1000
    assert f'link="0-1"}} {line.bytes_rightward[0]}.0' in text
