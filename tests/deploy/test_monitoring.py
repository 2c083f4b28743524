"""The metrics, alerts and dashboards, against a real Prometheus that scrapes a real cluster."""

import json
import re
import time
from contextlib import ExitStack, suppress
from itertools import pairwise
from pathlib import Path

import psutil
import pytest

from gread import api
from gread.deploy.files import ASSETS
from support.containers import output_of
from support.lines import line_here
from support.needs import need_program
from support.prometheus import (
    PANELS,
    as_grafana_sends,
    drawn,
    panel_query,
    prometheus_of,
    samples,
    total,
)
from support.services import Service, eventually, spare_port
from support.web import get

pytestmark = pytest.mark.slow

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
    flags = ["--listen", listen, "--http", http, "--mqtt", f"mqtt://{broker}", "--link-rate", 100]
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
    empty.remove(panel_query("Distance from the goal"))  # This line is not steered.

    def all_have_data():
        client.send("birch", "elm")
        # Packets hide the hops of the requests, so those have their turn first.
        if not any(" unless " in each and " or " not in each for each in empty):
            client.inject([("birch", "elm")], packets=True)
        empty.difference_update([each for each in empty if drawn(prometheus, each)])
        return not empty

    with suppress(AssertionError):
        eventually(all_have_data, seconds=30)
    assert not empty
    assert not drawn(prometheus, panel_query("Distance from the goal"))
    assert sum(drawn(prometheus, panel_query("Faults over time"))) == client.layout().faults == 1
    assert len(drawn(prometheus, panel_query("Recovery times"))) == 1


def test_a_reset_and_a_restart_make_prometheus_see_nothing_that_did_not_happen(tmp_path):
    listen, http = (f"127.0.0.1:{spare_port()}" for _ in range(2))

    def line():
        return line_here(4, listen=listen, http=http, state=tmp_path / "state")

    def counted(name):
        """As `rate` and `increase` count: after a fall, the whole new value is new."""
        values = [value for _, value in samples(prometheus, name)]
        return sum(now - before if now >= before else now for before, now in pairwise(values))

    def wait_for_a_scrape():
        began = time.time()
        eventually(lambda: samples(prometheus, "gread_ready")[-1][0] > began)

    with ExitStack() as stack:
        with line() as (_, client):
            prometheus = stack.enter_context(prometheus_of(http, tmp_path / "watch", targets=1))
            results = [client.inject([("0", "3")] * count, reset=True) for count in (5000, 3000)]
            messages = client.layout().link_messages["request"]
            wait_for_a_scrape()
        with line():
            wait_for_a_scrape()
        assert counted("gread_requests_total") == 8000
        for name in ("hops", "swaps", "static_hops"):
            assert counted(f"gread_{name}_total") == sum(getattr(each, name) for each in results)
        assert counted("gread_request_duration_seconds_count") == 8000
        assert counted("gread_faults_total") == counted("gread_recovery_seconds_count") == 0
        assert counted('gread_link_messages_total{kind="request"}') == messages
