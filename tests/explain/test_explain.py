"""`explain` tells what a run does, from the agents' own messages."""

import re
from collections import Counter
from xml.etree import ElementTree

import pytest

from gread import api, limits
from gread.policies import CentralPolicy
from support.commands import gread, gread_json

MERGE = [("a", "b"), ("c", "d"), ("d", "e"), ("e", "f"), ("g", "h"), ("c", "g")]
CONFLICT = [("0", "5"), ("7", "2")]
EVEN_LINKS = api.Emulation(link_delay_seconds=0.01)


def run(demand, **arguments):
    """The result, and the outcomes by their number in the demand."""
    outcomes = []
    result = api.run(demand, observers=[outcomes.extend], **arguments)
    return result, {outcome.arrival or outcome.seq: outcome for outcome in outcomes}


def costs(outcome):
    return outcome.seq, outcome.source_slot, outcome.destination_slot, outcome.hops, outcome.swaps


def kinds(messages):
    return Counter(message["kind"] for message in messages)


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_the_story_of_a_merge_that_passes_through_and_reverses():
    explanation = api.explain(MERGE, 6)
    assert str(explanation).splitlines()[:5] == [
        "Request 6, c → g: 4 hops, 9 swaps",
        "  where     c is on slot 2 and g on slot 6",
        "  search    probes go out with a reach of 1, 2 and 4; "
        "slot 5 echoes that g lies to the right",
        "  decision  gread learns the edge, which merges sublists of 4 and 2 nodes",
        "  moves     g and h slide left past c, d, e and f (8 swaps); "
        "then g and h reverse (1 swap)",
    ]
    hops = [m for m in explanation.messages if m["kind"] == "request"]
    assert [(m["from_slot"], m["to_slot"]) for m in hops] == [(2, 3), (3, 4), (4, 5), (5, 6)]
    assert [round(m["time"] - hops[0]["time"]) for m in hops] == [0, 1, 2, 3]
    shown = texts(explanation.svg())
    assert "".join(shown[shown.index("before") + 1 :][:8]) == "abcdefgh"
    assert "".join(shown[shown.index("after") + 1 :][:8]) == "abhgcdef"


@pytest.mark.parametrize(
    ("demand", "topic", "told"),
    [
        ([("a", "b"), ("b", "a")], "search", "its learned neighbour a lies to the left"),
        ([("a", "b"), ("b", "a")], "decision", "knows the edge already"),
        ([("a", "b"), ("b", "c"), ("c", "a")], "decision", "it would close a cycle"),
        ([("a", "b"), ("b", "c"), ("d", "b")], "decision", "b has two neighbours already"),
        ([("a", "b"), ("a", "a")], "where", "a is on slot 0 and calls itself"),
    ],
)
def test_the_story_gives_the_reason(demand, topic, told):
    explanation = api.explain(demand, len(demand))
    assert told in explanation.stories[len(demand)][topic]
    assert "before" in texts(explanation.svg())


@pytest.mark.parametrize("policy", ["gread", "randomized", "adaptive", "chase", "static"])
def test_late_requests_cost_what_they_cost_in_a_run(policy, monkeypatch):
    monkeypatch.setattr("gread.explain.replay._WARM_UP_CROSSINGS", 100)
    demand = api.workload("line", nodes=40, requests=200, seed=3)
    arguments = {"policy": policy, "seed": 5, "order": "random", "swap_cost": 0.5}
    _, expected = run(demand, engine="model", **arguments)
    explanation = api.explain(demand, range(20, 61), **arguments)
    assert "began at request 18" in explanation.notes[0]
    assert explanation.swaps or policy == "static"
    for number, outcome in explanation.outcomes.items():
        assert costs(outcome) == costs(expected[number])
        sent = kinds(m for m in explanation.messages if m["request"] == number)
        assert (sent["request"] + sent["hint"], sent["swap"]) == (outcome.hops, 2 * outcome.swaps)


def test_the_model_brings_the_line_through_a_long_trace():
    demand = api.workload("uniform", nodes=100, requests=5000)
    explanation = api.explain(demand, 5000)
    assert "began at request 4,680" in explanation.notes[0]
    assert costs(explanation.outcomes[5000]) == costs(run(demand, engine="model")[1][5000])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("policy", ["randomized", "chase"])
def test_autonomous_agents_do_what_they_do_in_a_run_on_sim(policy, seed):
    demand = api.workload("uniform", nodes=10, requests=40, seed=seed)
    arguments = {"policy": policy, "seed": seed, "autonomous": True}
    result, expected = run(demand, engine="sim", **arguments)
    whole = api.explain(demand, "1-40", **arguments)
    assert {n: costs(o) for n, o in whole.outcomes.items()} == {
        n: costs(o) for n, o in expected.items()
    }
    # A run stops counting at its last commit, when a plan may still have slots to let go.
    counted, sent = Counter(result.link_messages_by_kind), kinds(whole.messages)
    assert not counted - sent
    assert (sent - counted).keys() <= {"plan"}
    one = api.explain(demand, 20, **arguments)
    assert costs(one.outcomes[20]) == costs(expected[20])
    assert kinds(one.messages) == kinds(m for m in whole.messages if m["request"] == 20)
    # A search ends before its own request sets out, and on the same slot.
    for number in expected:
        own = [m for m in whole.messages if m["request"] == number and m["kind"] != "follow"]
        searching = [m["kind"] in ("probe", "echo") for m in own]
        assert searching == sorted(searching, reverse=True)
        assert own[searching.count(True)]["from_slot"] == own[0]["from_slot"]


def test_a_conflict_shows_who_waited_for_whom():
    explanation = api.explain(CONFLICT, 1, nodes=8, autonomous=True, emulation=EVEN_LINKS)
    [wait] = explanation.waits
    assert (wait["request"], wait["holder"], wait["slot"]) == (1, 2, 2)
    assert explanation.stories[1]["waits"] == "for request 2 at slot 2, 3 link delays"
    assert "requests 1 and 2" in explanation.notes[0]
    assert "#1 waits for #2" in texts(explanation.svg())


def test_in_a_crowd_only_the_chosen_request_has_colour_and_only_those_that_it_met_are_named():
    demand = api.workload("uniform", nodes=16, requests=80)
    crowd = api.explain(demand, "1-80", policy="adaptive", autonomous=True)
    chosen = Counter(wait["holder"] for wait in crowd.waits).most_common(1)[0][0]
    explanation = api.explain(demand, chosen, policy="adaptive", autonomous=True)
    met = {wait[role] for wait in explanation.waits for role in ("request", "holder")}
    met.add(explanation.timeline.shared_searches.get(chosen, chosen))
    shown = " ".join(texts(explanation.svg()))
    assert f"#{chosen} holds up" in shown
    assert {int(number) for number in re.findall(r"#(\d+)", shown)} <= met

    lines = ElementTree.fromstring(explanation.svg()).findall(".//{*}polyline")
    purple = [line.get("points").split() for line in lines if line.get("stroke") == "#8a4fbf"]
    claims = sum(message["kind"] == "claim" for message in explanation.messages)
    assert sum(len(points) - 1 for points in purple) == claims + 1  # One is the legend's.


def test_requests_for_one_destination_share_a_search():
    explanation = api.explain([("0", "5")] * 2, "1-2", nodes=8, policy="static", autonomous=True)
    assert "shares that of request 1" in explanation.stories[2]["search"]


def test_names_stay_text():
    names = ["<b>&", '"\x1b[2J']
    explanation = api.explain([names], 1)
    assert "\x1b" not in str(explanation)
    assert {"<b>&", r'"\x1b[2J'} <= set(texts(explanation.svg()))


@pytest.mark.parametrize("number", [0, -1, 7, "5-7", "3-2", "x", "", 1.5, True, range(1, 6, 2)])
def test_a_bad_number_is_refused(number, tmp_path):
    with pytest.raises(api.InputError, match="`request` is"):
        api.explain(MERGE, number, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_too_much_is_refused(monkeypatch):
    with pytest.raises(api.InputError, match="up to 1,000 requests"):
        api.explain(MERGE * 200, "1-1001")
    monkeypatch.setattr(limits, "EXPLAINED_MESSAGES", 20)
    with pytest.raises(api.InputError, match="to over 20"):
        api.explain(MERGE, 6)


class Still(CentralPolicy):
    def adjust(self, line, source, destination):
        return None


@pytest.mark.parametrize(
    ("settings", "goal"),
    [
        ({"policy": "chase", "steered": True}, "moves the goal by 2 swaps"),
        ({"policy": "closest"}, "moves the goal by 2 swaps"),
        ({"policy": Still}, "leaves the goal as it is"),
    ],
)
def test_on_a_steered_line_the_story_is_a_packets_and_tells_what_became_of_the_goal(settings, goal):
    told = api.explain([(0, 1), (0, 0), (2, 5)], 3, nodes=6, rate=1, **settings)
    assert told.as_json()["steered"]
    assert str(told).startswith("Packet 3, 2 → 5")
    assert goal in told.stories[3]["goal"]


def test_the_picture_replaces_only_our_own(tmp_path):
    report = '<meta name="gread-figures" content="">'
    (tmp_path / "report.html").write_text(report)
    api.explain(MERGE, 1, out=tmp_path)
    explanation = api.explain(MERGE, 6, out=tmp_path)
    assert (tmp_path / "messages.svg").read_text("utf-8") == explanation.svg()
    assert (tmp_path / "report.html").read_text() == report

    (tmp_path / "messages.svg").write_text("<svg/>")
    with pytest.raises(api.InputError, match="is not gread's"):
        api.explain(MERGE, 6, out=tmp_path)
    assert (tmp_path / "messages.svg").read_text() == "<svg/>"


def test_the_command(tmp_path):
    flags = ["--workload", "line", "--nodes", 8, "--policy", "randomized", "--seed", 2]
    printed = gread_json("explain", *flags, "--request", "2-4", "--out", tmp_path)
    expected = api.explain(
        api.workload("line", nodes=8, seed=2), "2-4", policy="randomized", seed=2
    )
    assert printed == expected.as_json()
    assert {"kind", "from_slot", "to_slot", "time"} <= printed["messages"][0].keys()
    assert [path.name for path in tmp_path.iterdir()] == ["messages.svg"]
    refused = gread("explain", *flags, "--request", 999, status=2)
    assert "--request is '999', but the requests are 1 to 240" in refused.stderr


def test_a_packets_story_agrees_with_its_run():
    demand, delivered = api.workload("uniform", nodes=10, requests=60), []
    settings = {"policy": "chase", "packets": True, "rate": 800, "emulation": api.Emulation(0.001)}
    api.run(demand, engine="sim", packet_observers=[delivered.extend], **settings)
    told = api.explain(demand, "1-60", **settings)
    for packet in delivered:
        outcome = told.outcomes[packet.row]
        own = [m for m in told.messages if (m["request"], m["kind"]) == (packet.row, "packet")]
        assert (outcome.hops, outcome.response_seconds) == (len(own), packet.response_seconds)
        assert [m["to_slot"] for m in own[:-1]] == [m["from_slot"] for m in own[1:]]
    for phrase in ("Packet 1, ", "waits for probes", "follows it over", "turns round at slot"):
        assert phrase in str(told)
    assert "packet ×" in told.svg()
    with pytest.raises(api.InputError, match="add `packets=True`"):
        api.explain(demand, 1, rate=10)
