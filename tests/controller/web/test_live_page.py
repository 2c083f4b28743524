"""The live page in Chromium."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from gread import api
from gread.policies import CentralPolicy
from gread.wording import duration
from support.hosts import need_hosts
from support.lines import agents_here, line_here
from support.needs import need_module, need_program
from support.services import Service, eventually, spare_port

pytestmark = pytest.mark.slow

expect = need_module("playwright.sync_api").expect
expect.set_options(timeout=60_000)

# The colour of each slot's bead or band, read from the canvas below its name.
SLOT_COLOURS = """slots => {
  const canvas = document.getElementById("line");
  const row = canvas.getContext("2d").getImageData(0, canvas.height - 32, canvas.width, 1).data;
  return Array.from({ length: slots }, (_, slot) => {
    const x = Math.floor(2 + (slot + 0.5) * (canvas.width - 4) / slots);
    return row.slice(4 * x, 4 * x + 4).join();
  });
}"""
RECORD_CANVAS_TEXT = """
  window.drawn = new Set();
  const { fillText } = CanvasRenderingContext2D.prototype;
  CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
    drawn.add(text);
    fillText.call(this, text, ...place);
  };
"""
# Of the passing arcs, which are blue or orange. The lasting ones are greyer.
ARC_INK = """() => {
  const canvas = document.getElementById("line");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, 130);
  return data.some((red, at) => at % 4 === 0 && Math.abs(red - data[at + 2]) > 150);
}"""


def expect_line(page, line):
    expect(page.locator("#requests")).to_have_text(f"{line.requests:,}")
    eventually(lambda: page.locator("#order li").all_text_contents() == line.order)
    for name in ("hops", "swaps", "cost"):
        expect(page.locator(f"#{name}")).to_have_text(f"{getattr(line, name):,}")
    p99 = line.response_seconds.get("p99")
    # Python and JavaScript round a half differently.
    texts = [duration(p99 + nudge) for nudge in (-1e-12, 1e-12)] if p99 else ["\N{EN DASH}"]
    eventually(lambda: page.locator("#p99").text_content() in texts)


def runs_of_colour(page, slots):
    """Each slot's colour as a letter, lettered in order of first appearance."""
    colours = page.evaluate(SLOT_COLOURS, slots)
    return "".join(chr(ord("a") + list(dict.fromkeys(colours)).index(c)) for c in colours)


def test_the_page_draws_requests_and_sublists_and_follows_a_fast_stream_and_a_reset(page):
    with api.Cluster(8, processes=1) as cluster, cluster.client() as client:
        page.goto(f"http://{cluster.http_address}/")
        expect_line(page, client.layout())
        assert not page.evaluate(ARC_INK)
        eventually(lambda: client.send(0, 7) and page.evaluate(ARC_INK))
        client.inject([("3", "5"), ("5", "6")])
        expect_line(page, client.layout())
        eventually(lambda: runs_of_colour(page, 8) == "aabbcccb")
        expect(page.locator("#recent tr").first.locator("td")).to_have_text(["5", "6", "2", "1"])

        client.reset()
        client.inject(api.workload("line", nodes=8, requests=5000))
        expect_line(page, client.layout())
        expect(page.locator("#sublists")).to_have_text("1")

        expect_line(page, client.reset(list("hgfedcba")))
        expect(page.locator("#recent tr")).to_have_count(0)
        eventually(lambda: runs_of_colour(page, 8) == "aaaaaaaa")


def test_a_node_glides_through_the_slots_between(page):
    with api.Cluster(2, agents=False) as cluster:
        page.goto(f"http://{cluster.http_address}/")
        places = page.evaluate("""async () => {
          const scene = new (await import("/page/scene.js")).Scene();
          scene.arrange({ order: [..."abcde"], sublists: [1, 1, 1, 1, 1] }, 0);
          scene.arrange({ order: [..."aebcd"], sublists: [2, 1, 1, 1] }, 0);
          const places = [];
          for (let now = 0; scene.advance(now, 50); now += 50) places.push(scene.nodes[1].at);
          return [...places, scene.nodes[1].at];
        }""")
    assert (places[0], places[-1]) == (4, 1)
    assert places == sorted(places, reverse=True)
    assert len(set(places)) > 8


def test_names_that_look_like_html_stay_text(page):
    names = ["<img src=x onerror=alert(1)>", "</li><script>alert(1)</script>", "&amp;", "__proto__"]
    with api.Cluster([*names, "é" * 1024], processes=1) as cluster, cluster.client() as client:
        client.send(names[0], names[1])
        page.goto(f"http://{cluster.http_address}/")
        expect_line(page, client.layout())
        expect(page.locator("#recent td")).to_have_text([names[0], names[1], "1", "0"])
        assert page.locator("body img, body script").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_marks_that_turn_text_round_or_hide_in_it_are_spelled_out(page):
    marks = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\u200e\u200f\u061c\u200b"
    names = [f"a{mark}z" for mark in marks]
    spelled = [ascii(name)[1:-1] for name in names]
    ordinary = ["שלום", "👩\u200d💻"]
    page.add_init_script(RECORD_CANVAS_TEXT)
    with line_here(len(names + ordinary)) as (cluster, client):
        client.reset(names + ordinary)
        client.send(names[3], names[4])
        page.goto(f"http://{cluster.http_address}/")
        expect(page.locator("#order li")).to_have_text([*spelled, *ordinary])
        expect(page.locator("#recent td")).to_have_text([*spelled[3:5], "1", "0"])
        eventually(lambda: spelled[4] in page.evaluate("[...drawn]"))
        page.locator("#line").hover(position={"x": 10, "y": 80})
        expect(page.locator("#line")).to_have_attribute("title", f"Slot 0: {spelled[0]}")
        assert not set(marks) & set(page.content() + page.evaluate("[...drawn].join()"))


def test_the_status_shows_the_backlog_until_it_is_served(page):
    with api.Cluster(4, agents=False, in_flight=8) as cluster, cluster.client() as client:
        page.goto(f"http://{cluster.http_address}/")
        with ThreadPoolExecutor() as pool:
            injection = pool.submit(client.inject, [("0", "3")] * 200)
            expect(page.locator("#status")).to_contain_text("At least 8 requests waiting")
            with agents_here(cluster, 0, 3):
                assert injection.result().requests == 200
                expect(page.locator("#status")).to_have_text("Live")


def test_a_slow_line_that_serves_is_not_called_live_while_requests_wait(page):
    slow = api.Emulation(link_delay_seconds=0.2)
    with ThreadPoolExecutor() as pool, line_here(3, policy="chase", emulation=slow) as line:
        cluster, client = line
        pool.submit(client.inject, [("0", "2"), ("1", "2"), ("0", "1")] * 1000)
        page.goto(f"http://{cluster.http_address}/")
        expect(page.locator("#status")).to_have_text(re.compile(r"^[\d,]{3,} requests waiting$"))


def test_the_close_up_follows_the_requests_until_the_reader_picks_a_place(page):
    with line_here(80) as (cluster, client):
        page.goto(f"http://{cluster.http_address}/")
        window = page.locator("#window")
        expect(window).to_have_text("Slots 0 to 31")
        client.send(50, 51)
        expect(window).to_have_text("Slots 35 to 66")

        page.locator("#line").click(position={"x": 3, "y": 140})
        client.send(78, 79)
        expect_line(page, client.layout())
        expect(page.locator("#follow")).not_to_be_checked()
        expect(window).to_have_text("Slots 0 to 31")
        page.locator("#follow").check()
        client.send(78, 79)
        expect(window).to_have_text("Slots 48 to 79")


def test_a_thousand_nodes_get_a_close_up_that_follows_a_click(page):
    with api.Cluster(1000, agents=False) as cluster, cluster.client() as client:
        page.goto(f"http://{cluster.http_address}/")
        expect_line(page, client.layout())
        expect(page.locator("#status")).to_contain_text("slots 0 to 999")
        expect(page.locator("#window")).to_have_text("Slots 0 to 31")
        width = page.locator("#line").bounding_box()["width"]
        page.locator("#line").click(position={"x": width - 3, "y": 140})
        expect(page.locator("#window")).to_have_text("Slots 968 to 999")
        page.locator("#close-up").hover(position={"x": 10, "y": 80})
        expect(page.locator("#close-up")).to_have_attribute("title", "Slot 968: 968")


def test_the_page_asks_for_the_token_or_takes_it_from_its_address(page):
    with api.Cluster(4, agents=False, access=api.Access("a+b/c=%")) as cluster:
        url = f"http://{cluster.http_address}/"
        page.goto(url)
        expect(page.locator("#gate")).to_be_visible()
        expect(page.locator("#refusal")).to_be_hidden()
        for token, shown in (("wrong ☃", "#refusal"), ("a+b/c=%", "main")):
            expect(page.locator("main")).to_be_hidden()
            page.get_by_label("Token").fill(token)
            page.keyboard.press("Enter")
            expect(page.locator(shown)).to_be_visible()
        page.reload()
        expect(page.locator("main")).to_be_visible()

        page.evaluate("sessionStorage.clear()")
        page.reload()
        expect(page.locator("#gate")).to_be_visible()
        page.goto(f"{url}#token=a+b/c=%")
        expect(page.locator("main")).to_be_visible()
        expect(page.locator("#gate")).to_be_hidden()
        assert page.url == url


def test_the_page_shows_a_fault_and_outlasts_a_controller_restart(page, tmp_path):
    address, http = (f"127.0.0.1:{spare_port()}" for _ in range(2))
    flags = ("--nodes", 6, "--listen", address, "--http", http, "--state", tmp_path)
    with (
        Service("controller", *flags) as controller,
        Service("agent", "--slots", "0-5", "--controller", address) as agent,
        api.Client(address) as client,
    ):
        status = page.locator("#status")
        eventually(lambda: client.send(0, 4))
        page.goto(f"http://{http}/")
        expect(status).to_have_text("Live")
        agent.kill()
        expect(status).to_contain_text("slots 0 to 5")
        agent.start()
        expect(status).to_have_text("Live")
        expect(page.locator("#about")).to_contain_text("fault")

        controller.kill()
        expect(status).to_contain_text("No answer")
        controller.start()
        eventually(lambda: client.send(5, 0, id="again"))
        expect_line(page, client.layout())
        expect(status).to_have_text("Live")
        expect(page.locator("#history-axis")).to_contain_text("restarted")


def test_the_page_counts_the_packets_of_hosts_and_shows_their_nodes_move(page):
    need_hosts()
    ping = [need_program("ping"), "-c1"]
    with api.Cluster(4, hosts=True, processes=1) as cluster, cluster.client() as client:
        page.goto(f"http://{cluster.http_address}/")
        expect(page.locator("#packets")).to_be_visible()
        cluster.host(0).run([*ping, "h3"], check=True)
        cluster.host(0).run([*ping, "-W0.1", "10.0.0.99"])
        for name, text in {"packets": "2", "bytes": "168", "drop-causes": "nobody"}.items():
            expect(page.locator(f"#{name}")).to_have_text(text)
        expect(page.locator("#rate")).to_have_text("and 2 sampled packets")
        line = client.layout()
        assert line.swaps
        expect(page.locator("#hops")).to_have_text(str(line.packet_hops))
        eventually(lambda: page.locator("#order li").all_text_contents() == line.order)


class OnlyOnce(CentralPolicy):
    def adjust(self, line, source, destination):
        assert line.now == 0, "<b>only once</b>"
        return line.order[::-1]


def test_a_steered_line_shows_its_packets_its_swaps_and_its_policys_failure(page):
    need_hosts()
    with api.Cluster(4, hosts=True, processes=1, policy=OnlyOnce) as cluster:
        page.goto(f"http://{cluster.http_address}/")
        expect(page.locator("#about")).to_contain_text("steered")
        expect(page.locator("#policy-trouble")).to_be_hidden()
        cluster.host(0).run([need_program("ping"), "-c1", "h3"], check=True)
        expect(page.locator("#policy-trouble")).to_contain_text("<b>only once</b>")
        expect(page.locator("#swaps")).to_have_text("6")
        expect(page.locator("#recent tr")).to_have_count(1)
        eventually(lambda: page.locator("#order li").all_text_contents() == list("3210"))


def test_the_page_names_the_link_that_dropped(page):
    need_hosts()
    burst = [need_program("ping"), "-qc9", "-l9", "-s1400", "-W1", "h2"]
    settings = {"emulation": api.Emulation(link_rate=1), "link_queue": 3000, "policy": "static"}
    with api.Cluster(3, hosts=True, processes=1, **settings) as cluster:
        page.goto(f"http://{cluster.http_address}/")
        cluster.host(1).run(burst)
        expect(page.locator("#links-note")).to_contain_text("on 1-2 rightward")
