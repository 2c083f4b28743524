"""The metrics, alerts and dashboards, against a real Prometheus that scrapes a real cluster."""

import json
import re
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from gread import api
from gread.deploy.files import ASSETS
from support.containers import output_of
from support.needs import need_program
from support.prometheus import PANELS, as_grafana_sends, drawn, panel_query, prometheus_of, total
from support.services import Service, eventually, spare_port
from support.web import get

NAMES = ["alder", "birch", "cedar", "elm"]


def test_each_alert_fires_when_it_should_and_at_no_other_time():
    tests = Path(__file__).with_name("alerts_test.yml")
    assert "SUCCESS" in output_of(need_program("promtool"), "test", "rules", tests)
    alerts = re.findall(r"alert: (\w+)", (ASSETS / "prometheus/alerts.yml").read_text())
    assert set(alerts) == set(re.findall(r'alertname="(\w+)"', tests.read_text()))


@pytest.fixture(scope="module")
def cluster():
    """Its gRPC and HTTP addresses, and the command that runs it. The broker is away."""
    listen, http, broker = (f"127.0.0.1:{spare_port()}" for _ in range(3))
    flags = ["--listen", listen, "--http", http, "--mqtt", f"mqtt://{broker}"]
    with Service("up", "--nodes", 4, "--processes", 2, *flags) as up, api.Client(listen) as client:
        eventually(lambda: client.layout().ready)
        client.reset(NAMES)
        client.send("alder", "elm")
        yield client, http, up


@pytest.fixture
def prometheus(cluster, tmp_path):
    with prometheus_of(cluster[1], tmp_path, targets=3) as address:
        yield address


def test_all_metrics_pass_promtool_and_name_no_node(cluster):
    _, http, _ = cluster
    agents = [each["targets"][0] for each in json.loads(get(http, "/targets").text)]
    assert len(agents) == 2
    for address in (http, *agents):
        metrics = get(address, "/metrics").text
        output_of(need_program("promtool"), "check", "metrics", input=metrics)
        assert "gread_" in metrics
        assert not any(name in metrics for name in NAMES)


def test_every_panel_has_data_a_fault_is_drawn_once_and_every_alert_has_its_metrics(
    cluster, prometheus
):
    client, _, up = cluster
    max(up.children(), key=psutil.Process.create_time).kill()
    eventually(lambda: total(prometheus, "gread_recovery_seconds_count"))
    empty = {as_grafana_sends(target["expr"]) for panel in PANELS for target in panel["targets"]}
    empty |= set(re.findall(r"gread_\w+", (ASSETS / "prometheus/alerts.yml").read_text()))
    assert len(empty) > len(PANELS)

    def all_have_data():
        client.send("birch", "elm")
        empty.difference_update([each for each in empty if drawn(prometheus, each)])
        return not empty

    with suppress(AssertionError):
        eventually(all_have_data, seconds=30)
    assert not empty
    assert sum(drawn(prometheus, panel_query("Faults over time"))) == client.layout().faults == 1
    assert len(drawn(prometheus, panel_query("Recovery times"))) == 1
