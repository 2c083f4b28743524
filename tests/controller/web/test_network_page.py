"""The network on the live page, in Chromium: arcs, links, charts, the goal and advice."""

import re
import shlex
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import pytest

from gread import api
from gread.policies import CentralPolicy
from support.commands import gread
from support.lines import agents_here, line_here
from support.needs import need_module
from support.services import eventually
from support.web import metric

pytestmark = pytest.mark.slow

expect = need_module("playwright.sync_api").expect
expect.set_options(timeout=60_000)

# The ink in a column of a canvas, in pixels. Its place and its ends are shares of the canvas.
INK = """([id, x, top, bottom]) => {
  const canvas = document.getElementById(id), { width, height } = canvas;
  const column = [x * width, top * height, 1, (bottom - top) * height].map(Math.floor);
  const { data } = canvas.getContext("2d").getImageData(...column);
  return data.reduce((sum, value, at) => sum + (at % 4 === 3 ? value / 255 : 0), 0);
}"""
CURVE_PIXELS = """id => {
  const canvas = document.getElementById(id);
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, at) => at % 4 === 0 && data[at + 2] - red > 150).length;
}"""


def arc_ink(page, link, nodes):
    return page.evaluate(INK, ["line", (link + 1) / nodes, 0, 0.6])


def bar(page, link, nodes, way):
    """From 0 to about 30."""
    ends = (0.16, 0.48) if way == "right" else (0.52, 0.84)
    return page.evaluate(INK, ["links", (link + 1) / nodes, *ends])


def test_arcs_last_and_their_weight_is_the_traffic(page):
    with line_here(6, policy="static") as (cluster, client):
        client.inject([(0, 1)] * 200 + [(1, 0)] * 200 + [(4, 5)] * 40, packets=True)
        page.goto(f"http://{cluster.http_address}/")
        expect(page.locator("#hops")).to_have_text("440")
        expect(page.locator("#mean-title")).to_have_text("Hops per packet")
        time.sleep(2)  # Passing arcs would be gone.
        eventually(lambda: arc_ink(page, 0, 6) > 4 * arc_ink(page, 4, 6) > 0)
        assert arc_ink(page, 2, 6) == 0
        expect(page.locator("#links-note")).to_contain_text("The links have no rate")
        assert bar(page, 0, 6, "left") > 4 * bar(page, 4, 6, "right") > bar(page, 4, 6, "left") == 0
        client.reset()
        eventually(lambda: arc_ink(page, 0, 6) == 0)


def test_each_links_load_is_shown_against_its_rate_each_way(page):
    links = api.Emulation(link_rate=0.8)
    with ThreadPoolExecutor() as pool, line_here(4, policy="static", emulation=links) as line:
        cluster, client = line
        page.goto(f"http://{cluster.http_address}/")
        pool.submit(client.inject, [(2, 1)] * 3000, packets=True, payload_bytes=2500, rate=20)
        half = re.compile(r"1.2 leftward, gets (4[5-9]|5\d)% of 0.8 Mbit/s\.$")
        expect(page.locator("#links-note")).to_have_text(half)
        eventually(lambda: 10 < bar(page, 1, 4, "left") < 22)
        assert max(bar(page, 1, 4, "right"), bar(page, 0, 4, "left"), bar(page, 2, 4, "left")) < 1
        page.locator("#links").hover()
        title = re.compile(r"Link 1.2: .* rightward and \d\d% leftward, of 0.8 Mbit/s")
        expect(page.locator("#links")).to_have_attribute("title", title)
        client.set(link_rate=0.2)
        expect(page.locator("#links-note")).to_contain_text("of 0.2 Mbit/s, so its queue grows")


def test_the_samples_requests_are_not_called_a_backlog(page):
    slow = api.Emulation(link_delay_seconds=0.5)
    with ThreadPoolExecutor() as pool, line_here(3, policy="chase", emulation=slow) as line:
        cluster, client = line
        pool.submit(client.inject, [(0, 2), (1, 2), (0, 1)] * 2000, packets=True, rate=50)
        eventually(lambda: client.layout().packets > 50)
        page.goto(f"http://{cluster.http_address}/")
        expect(page.locator("main")).to_be_visible()
        assert page.locator("#status").text_content() == "Live"
        assert metric(cluster.http_address, "gread_requests_in_flight") > 0


def test_a_page_that_opens_late_charts_the_past_and_marks_each_change(page):
    with line_here(4) as (cluster, client):
        client.inject([(0, 3)] * 60, packets=True, rate=30)
        client.set(policy="periodic", options={"every": 50})
        client.set(link_delay_seconds=0.005)
        page.goto(f"http://{cluster.http_address}/")
        changes = ["policy periodic, every=50", "link delay 5 ms"]
        expect(page.locator("#changes li")).to_have_text(changes)
        for chart in ("lately", "responses", "throughput"):
            eventually(lambda chart=chart: page.evaluate(CURVE_PIXELS, chart) > 10)
            places = [[chart, x / 400, 0.2, 0.8] for x in range(280, 400)]
            assert max(page.evaluate(f"all => all.map({INK})", places)) > 45  # The mark's line.


class Labelled(CentralPolicy):
    def __init__(self, label: str = ""):
        self.label = label

    def adjust(self, line, source, destination):
        return None


def test_an_option_that_looks_like_html_stays_text(page):
    with line_here(3, policy=Labelled) as (cluster, client):
        client.set(options={"label": "<img src=x onerror=alert(1)>\u202e"})
        page.goto(f"http://{cluster.http_address}/")
        expect(page.locator("#changes li")).to_have_text(
            "label=<img src=x onerror=alert(1)>\\u202e"
        )
        assert page.locator("body img").count() == 0


def test_a_steered_line_shows_how_far_it_is_from_its_goal(page):
    with api.Cluster(5, policy="static", steered=True, agents=False) as cluster:
        page.goto(f"http://{cluster.http_address}/")
        with cluster.client() as client:
            client.arrange([3, 2, 1, 0, 4])
        expect(page.locator("#goal")).to_be_visible()
        expect(page.locator("#goal")).to_have_text("6")
        expect(page.locator("#goal-note")).to_have_text("4 nodes out of place")
        with agents_here(cluster, 0, 4):
            expect(page.locator("#goal")).to_have_text("0")
            expect(page.locator("#order li")).to_have_text(list("32104"))


def test_misfits_bring_advice_whose_command_works_and_ends_it(page):
    with line_here(8) as (cluster, client):
        page.goto(f"http://{cluster.http_address}/")
        client.send(0, 1)
        expect(page.locator("#requests")).to_have_text("1")
        expect(page.locator("#advice")).to_be_hidden()
        expect(page.locator("#goal")).to_be_hidden()
        client.inject(list(permutations(range(8), 2)))
        command = page.locator("#advice code")
        expect(command).to_have_text(f"gread set --policy adaptive --to {cluster.address}")
        gread(*shlex.split(command.text_content())[1:])
        expect(page.locator("#about")).to_contain_text("policy adaptive")
        expect(page.locator("#advice")).to_be_hidden()


def test_one_busy_link_among_a_thousand_is_seen(page):
    with api.Cluster(1000, policy="static", processes=1) as cluster, cluster.client() as client:
        client.inject([(700, 701)] * 50, packets=True)
        page.goto(f"http://{cluster.http_address}/")
        expect(page.locator("#links-note")).to_contain_text("700\N{EN DASH}701 rightward")
        near = [["links", x / 2000, 0.16, 0.48] for x in range(1390, 1410)]
        eventually(lambda: max(page.evaluate(f"all => all.map({INK})", near)) > 25)
        assert bar(page, 500, 1000, "right") == 0
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_page_outlasts_a_window_without_room(page):
    with line_here(8) as (cluster, client):
        page.goto(f"http://{cluster.http_address}/")
        expect(page.locator("#requests")).to_have_text("0")
        page.set_viewport_size({"width": 1, "height": 1})
        client.send(0, 7)
        expect(page.locator("#requests")).to_have_text("1")
        page.set_viewport_size({"width": 400, "height": 800})
        client.send(0, 7)
        expect(page.locator("#requests")).to_have_text("2")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_times_that_are_mostly_the_machines_come_with_a_warning(page):
    # No timer holds a message for as little as a microsecond.
    with line_here(2, emulation=api.Emulation(link_delay_seconds=1e-6)) as (cluster, client):
        page.goto(f"http://{cluster.http_address}/")
        expect(page.locator("#about")).to_contain_text("2 nodes")
        expect(page.locator("#pace-warning")).to_be_hidden()
        client.inject([(0, 1)] * 20, rate=200)
        expect(page.locator("#pace-warning")).to_be_visible()
        expect(page.locator("#pace-warning")).to_contain_text("measure this machine")
