"""A report is complete, works offline, and keeps names as text."""

import base64
import csv
import json
import re
from xml.etree import ElementTree

import pytest

from gread import api
from gread.cli.summary import print_result
from gread.output.recording import Recording
from gread.wording import brief, shortened
from support.needs import need_module, need_program

pytestmark = pytest.mark.slow

NAMES = [
    "<script>x()", "</svg>&amp;", "$\\frac{", "$x$", "{{ 7*7 }}", "=1+1", "-2", "@a", "a;=b",
    'a"b,c', "a\nb", "\x1b[2J\0", "東京", "x" * 1024,
]  # fmt: skip
ATTACK = '<img src=x onerror="document.title=1">'
TRACE = api.workload("line", nodes=len(NAMES), requests=150)
REQUESTS = [(NAMES[int(source)], NAMES[int(destination)]) for source, destination in TRACE]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    with Recording(out, NAMES, label=ATTACK, command=ATTACK, notes=[ATTACK]) as recording:
        recording.finish(
            api.run(REQUESTS, engine="sim", order=NAMES, observers=[recording.observe])
        )
    return out


def rows_in(out):
    with (out / "requests.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_page_holds_every_figure_that_is_saved_beside_it(out):
    figures = {path.stem: path.read_bytes() for path in out.glob("*.svg")}
    assert set(figures) == {
        "cost",
        "hops",
        "slots",
        "demand",
        "merges",
        "latency",
        "response",
        "backlog",
    }
    held = re.findall(r'base64,([^"]+)', (out / "report.html").read_text(encoding="utf-8"))
    assert sorted(map(base64.b64decode, held)) == sorted(figures.values())


@pytest.mark.parametrize("figure", ["slots", "demand", "merges"])
def test_names_are_text_in_figures(out, figure):
    svg = ElementTree.parse(out / f"{figure}.svg")
    labels = {element.text for element in svg.iterfind(".//{*}text")}
    assert labels >= {*NAMES[:10], "a\\nb", "\\x1b[2J\\x00", "東京"}
    assert svg.find(".//{*}script") is None


def test_the_requests_add_up_to_the_summary_and_read_back(out):
    rows, summary = rows_in(out), json.loads((out / "summary.json").read_text())
    assert list(rows[0])[:5] == ["seq", "source", "destination", "hops", "swaps"]
    for column in ("hops", "swaps", "static_hops"):
        assert sum(int(row[column]) for row in rows) == summary[column]
    assert sorted(summary["order"]) == sorted(NAMES)
    assert list(api.read_trace(out / "requests.csv")) == REQUESTS


def test_no_cell_is_a_formula(out):
    cells = {cell for row in rows_in(out) for cell in row.values()}
    assert "'=1+1" in cells
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    assert '"a;=b"' in (out / "requests.csv").read_text(encoding="utf-8")


def test_the_page_says_from_when_the_policy_was_ahead(out):
    lead, behind = 0, 0
    for row in rows_in(out):
        lead += int(row["static_hops"]) - int(row["hops"]) - int(row["swaps"])
        behind = behind if lead > 0 else int(row["seq"])
    assert f"by request {behind + 1}." in (out / "report.html").read_text(encoding="utf-8")


def test_a_browser_shows_the_page_alone_with_no_network(out, tmp_path):
    chromium, playwright = need_program("chromium"), need_module("playwright.sync_api")
    alone = tmp_path / "report.html"
    alone.write_bytes((out / "report.html").read_bytes())
    fetched, complaints = [], []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(
            offline=True, viewport={"width": 400, "height": 800}
        )
        page.on("request", lambda request: fetched.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(alone.as_uri())
        assert page.title() == f"gread on {ATTACK}"
        assert page.inner_text("pre") == page.inner_text("pre + .note") == ATTACK
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 8
        assert page.evaluate("document.documentElement.scrollWidth") == 400
    assert [url for url in fetched if not url.startswith("data:")] == [alone.as_uri()]
    assert not complaints


@pytest.mark.parametrize(
    ("demand", "settings", "verdict"),
    [
        ([(0, 0)], {}, "gread moved no node, and a request took 0 hops"),
        ([(0, 2)], {"nodes": 3, "swap_cost": 0}, "gread cost the same as a line"),
        ([(0, 2)] * 10, {"nodes": 3000, "policy": "chase"}, "chase cost 40% less than a line"),
    ],
)
def test_the_smallest_runs_have_a_report(tmp_path, demand, settings, verdict):
    api.run(demand, engine="model", out=tmp_path, **settings)
    assert verdict in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not (tmp_path / "latency.svg").exists()


def test_the_report_and_the_terminal_compare_the_same_requests(tmp_path, capsys):
    # The demand gets nearer by itself, which must not pass for learning.
    demand = [(0, 9)] * 30 + [(4, 5)] * 10
    for policy, story in (("static", "7, against 7 "), ("chase", "1.2, against 7 ")):
        result = api.run(demand, engine="model", nodes=10, policy=policy)
        print_result(result, "", out=None, json=False)
        assert f"hops a request  {story}" in capsys.readouterr().out
    api.run(demand, engine="model", nodes=10, policy="chase", out=tmp_path)
    assert "mean hops from 7 to 1.2." in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_what_another_client_may_have_changed_is_left_out(tmp_path):
    outcomes = []
    result = api.run(TRACE, engine="model", observers=[outcomes.extend])
    with Recording(tmp_path, list(TRACE.nodes), label="", command="") as recording:
        recording.observe(outcomes[::2])
        recording.finish(result)
    assert "another client used the line" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert {path.stem for path in tmp_path.glob("*.svg")} == {"cost", "hops", "demand"}


def test_labels_are_short_and_alike():
    assert shortened("rack-0001-host-0017", 9) == "rack…0017"
    assert [brief(8000, 9000), brief(8000, 10_000), brief(2.5e6)] == ["8,000", "8k", "2.5M"]
