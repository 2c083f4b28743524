"""The metrics, alerts and dashboards, against a real Prometheus that scrapes a real cluster."""

import json
import re
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest
import yaml

from gread import api
from gread.deploy.files import ASSETS
from support.containers import output_of
from support.needs import need_module, need_program
from support.prometheus import query, total
from support.services import Service, eventually, spare_port
from support.web import get

DASHBOARDS = {file.name: file.read_text() for file in ASSETS.glob("grafana/dashboards/*.json")}
PANELS = [panel for text in DASHBOARDS.values() for panel in json.loads(text)["panels"]]
NAMES = ["alder", "birch", "cedar", "elm"]


@pytest.fixture
def folder(tmp_path):
    api.write_compose(tmp_path / "line")
    return tmp_path / "line"


# The SDK prefers a newer schema, which earlier Grafanas cannot load.
@pytest.mark.filterwarnings("ignore:Prefer using dashboardv2")
def test_the_dashboards_are_what_the_sdk_builds():
    need_module("grafana_foundation_sdk")
    assert need_module("gread.deploy.dashboards").dashboards() == DASHBOARDS, "run `make deploy`"


def test_every_panel_asks_the_provisioned_data_source_at_its_scrape_interval(folder):
    provisioned = (folder / "grafana/provisioning/datasources/prometheus.yml").read_text()
    [source] = yaml.safe_load(provisioned)["datasources"]
    assert {panel["datasource"]["uid"] for panel in PANELS} == {source["uid"]}
    scraping = yaml.safe_load((folder / "prometheus/prometheus.yml").read_text())
    assert source["jsonData"]["timeInterval"] == scraping["global"]["scrape_interval"]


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
def prometheus(cluster, folder):
    """It has the shipped settings, but for the controller's address and a quicker pace."""
    settings, address = folder / "prometheus/prometheus.yml", f"127.0.0.1:{spare_port()}"
    text = settings.read_text().replace("controller:7480", cluster[1])
    settings.write_text(re.sub(r"_interval: \w+", "_interval: 1s", text))
    flags = [f"--config.file={settings}", f"--web.listen-address={address}"]
    with ExitStack() as stack:
        server = stack.enter_context(
            subprocess.Popen([need_program("prometheus"), *flags], cwd=folder)
        )
        stack.callback(server.kill)

        def scrapes_all():
            with suppress(OSError):
                return get(address, "/-/ready").status == 200 and total(address, "up") == 3

        eventually(scrapes_all)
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


def test_every_panel_has_data_and_every_alert_its_metrics(cluster, prometheus):
    client, _, up = cluster
    # A fault between two scrapes, for the panels that show recoveries.
    max(up.children(), key=psutil.Process.create_time).kill()
    eventually(lambda: total(prometheus, "gread_recovery_seconds_count"))
    empty = {
        re.sub(r"\$__(rate_interval|range)", "5m", target["expr"])
        for panel in PANELS
        for target in panel["targets"]
    }
    empty |= set(re.findall(r"gread_\w+", (ASSETS / "prometheus/alerts.yml").read_text()))
    assert len(empty) > len(PANELS)

    def all_have_data():
        client.send("birch", "elm")
        empty.difference_update([each for each in empty if query(prometheus, each)])
        return not empty

    with suppress(AssertionError):
        eventually(all_have_data, seconds=30)
    assert not empty
