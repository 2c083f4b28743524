"""What the dashboards draw of a known history, as Prometheus' own engine works it out."""

import json

import pytest
import yaml

from gread.deploy.files import ASSETS
from support.containers import output_of
from support.needs import need_module, need_program
from support.prometheus import DASHBOARDS, panel_query

SCRAPE_SECONDS = 2


# The SDK prefers a newer schema, which earlier Grafanas cannot load.
@pytest.mark.filterwarnings("ignore:Prefer using dashboardv2")
def test_the_dashboards_are_what_the_sdk_builds():
    need_module("grafana_foundation_sdk")
    assert need_module("gread.deploy.dashboards").dashboards() == DASHBOARDS, "run `make deploy`"


def test_every_panel_asks_the_provisioned_data_source_at_its_scrape_interval():
    provisioned = (ASSETS / "grafana/provisioning/datasources/prometheus.yml").read_text()
    [source] = yaml.safe_load(provisioned)["datasources"]
    panels = [panel for text in DASHBOARDS.values() for panel in json.loads(text)["panels"]]
    assert {panel["datasource"]["uid"] for panel in panels} == {source["uid"]}
    scraping = yaml.safe_load((ASSETS / "prometheus/prometheus.yml").read_text())["global"]
    assert source["jsonData"]["timeInterval"] == scraping["scrape_interval"] == f"{SCRAPE_SECONDS}s"


def test_each_dashboard_links_to_the_others_in_plain_sight():
    for dashboard in map(json.loads, DASHBOARDS.values()):
        [link] = dashboard["links"]
        assert link["tags"] == dashboard["tags"]
        assert "placement" not in link
        assert not link["asDropdown"]


# Each history has the faults, the seconds spent on recovering, and what both must add up to.
HISTORIES = {
    "one fault": ("0x20 1x70", "0x20 3x70", 1, 3),
    "faults from before are not drawn": ("4x20 5x70", "8x20 11x70", 1, 3),
    "a restart from zero": ("0x20 2x20 stale _x5 0x20 1x30", "0x20 6x20 stale _x5 0x20 4x30", 3, 7),
    "an unseen restart": ("3x30 1x60", "9x30 2x60", 1, 2),
    "a restart that goes on": ("0x20 1x20 stale _x20 1x30", "0x20 3x20 stale _x20 3x30", 1, 3),
}


def test_each_fault_and_each_recovery_is_drawn_once_at_any_zoom(tmp_path):
    def added_up(title, step_seconds, expected):
        points = f"({panel_query(title, step_seconds)})[1h:{step_seconds}s]"
        samples = [{"labels": "{}", "value": expected}]
        return {"expr": f"sum_over_time({points})", "eval_time": "3m", "exp_samples": samples}

    tests = [
        {
            "name": name,
            "interval": f"{SCRAPE_SECONDS}s",
            "input_series": [
                {"series": "gread_faults_total", "values": faults},
                {"series": "gread_recovery_seconds_count", "values": faults},
                {"series": "gread_recovery_seconds_sum", "values": seconds},
            ],
            "promql_expr_test": [
                added_up(title, step_seconds, expected)
                for step_seconds in (2, 5, 10, 30)
                for title, expected in (("Faults over time", bars), ("Recovery times", points))
            ],
        }
        for name, (faults, seconds, bars, points) in HISTORIES.items()
    ]
    (tmp_path / "tests.yml").write_text(yaml.safe_dump({"tests": tests}))
    assert "SUCCESS" in output_of(need_program("promtool"), "test", "rules", tmp_path / "tests.yml")
