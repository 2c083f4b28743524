"""What the dashboards draw of a known history, as Prometheus' own engine works it out."""

import json

import pytest
import yaml

from gread.deploy.files import ASSETS
from support.containers import output_of
from support.needs import need_module, need_program
from support.prometheus import DASHBOARDS, marks_query, panel_query

SCRAPE_SECONDS = 2


# The SDK prefers a newer schema, which earlier Grafanas cannot load.
@pytest.mark.filterwarnings("ignore:Prefer using dashboardv2")
def test_the_dashboards_are_what_the_sdk_builds():
    need_module("grafana_foundation_sdk")
    assert need_module("gread.deploy.dashboards.boards").dashboards() == DASHBOARDS, (
        "run `make deploy`"
    )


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
    check(tmp_path, tests)


def check(folder, tests):
    (folder / "tests.yml").write_text(yaml.safe_dump({"tests": tests}))
    assert "SUCCESS" in output_of(need_program("promtool"), "test", "rules", folder / "tests.yml")


def history(series, expected):
    """Each of `expected` is a query, a time, and its values then."""
    return {
        "interval": f"{SCRAPE_SECONDS}s",
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "promql_expr_test": [
            {
                "expr": f"round(sum({query}) * 1000)",
                "eval_time": time,
                "exp_samples": [{"labels": "{}", "value": round(each * 1000)} for each in values],
            }
            for query, time, values in expected
        ],
    }


def test_hops_and_cost_are_those_of_the_packets_and_never_of_their_sample(tmp_path):
    # A minute of packets with a sample that looks worse, and then a minute of requests alone.
    series = {
        "gread_packets_total": "0+100x30 3000x29",
        "gread_packet_hops_total": "0+200x30 6000x29",
        "gread_packet_static_hops_total": "0+400x30 12000x29",
        "gread_requests_total": "0+10x60",
        "gread_hops_total": "0+50x60",
        "gread_static_hops_total": "0+60x60",
        "gread_swaps_total": "0+10x60",
        "gread_swap_cost": "2x60",
    }
    curves = {
        ("Mean hops", "packets"): ([2], []),
        ("Mean hops", "packets on a static line"): ([4], []),
        ("Mean hops", "requests"): ([], [5]),
        ("Mean hops", "requests on a static line"): ([], [6]),
        ("Cost a second", "packets"): ([110], []),
        ("Cost a second", "requests"): ([], [35]),
    }
    expected = [
        (panel_query(title, legend=legend), time, values)
        for (title, legend), both in curves.items()
        for time, values in zip(("1m", "2m"), both, strict=True)
    ]
    share = panel_query("Cost against a static line")
    # Over both minutes it is near (110 + 35) / (200 + 30).
    expected += [(share, "1m", [110 / 200]), (f"round({share}, 0.05)", "2m", [0.65])]
    check(tmp_path, [history(series, expected)])


def test_a_change_of_settings_is_marked_once_at_any_zoom_with_the_new_ones(tmp_path):
    series = {
        "gread_setting_changes_total": "2x40 3x50",
        'gread_settings_info{policy="gread"}': "1x40 stale",
        'gread_settings_info{policy="static"}': "_x41 1x50",
    }
    expected = [
        (f"sum_over_time(({marks_query(step)}{which})[1h:{step}s])", "3m", [1])
        for step in (2, 5, 10, 30)
        for which in ("", ' and gread_settings_info{policy="static"}')
    ]
    check(tmp_path, [history(series, expected)])


def test_a_request_is_not_charged_for_the_messages_of_packets(tmp_path):
    series = {"gread_requests_total": "0+10x60"} | {
        f'gread_link_messages_total{{kind="{kind}"}}': f"0+{more}x60"
        for kind, more in (("request", 20), ("probe", 10), ("packet", 900), ("packet_echo", 90))
    }
    titles = ("Link messages per request", "Link messages per request, by kind")
    check(tmp_path, [history(series, [(panel_query(title), "1m", [3]) for title in titles])])


def test_load_throughput_and_response_time_are_the_packets_and_in_their_units(tmp_path):
    series = {
        'gread_link_bytes_total{link="0-1",direction="leftward"}': "0+500x60",
        "gread_link_rate_bytes_per_second": "1000x60",
        "gread_packet_bytes_total": "0+400x60",
        "gread_packet_response_seconds_sum": "0+3x60",
        "gread_packet_response_seconds_count": "0+10x60",
        "gread_request_response_seconds_sum": "0+50x60",
        "gread_request_response_seconds_count": "0+1x60",
    }
    values = {"Load by link": 0.25, "Throughput of packets": 1600, "Response time of packets": 0.3}
    expected = [(panel_query(title), "1m", [value]) for title, value in values.items()]
    check(tmp_path, [history(series, expected)])
