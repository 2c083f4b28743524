"""A steered run delivers each row once, and ends in the model's order with no more swaps."""

import csv
import json
from itertools import pairwise

import pytest

from gread import api
from gread.binding.built_in import BUILT_IN
from gread.engines.faults import FaultKind
from gread.model.line import Line
from gread.output.time_words import ALL_AT_ONCE, caveats
from gread.policies import STAY, CentralPolicy, Decision, Policy, Slide
from support.commands import gread

DEMAND = api.workload("shifting", nodes=12, requests=300, seed=1)
LINKS = api.Emulation(0.001, 0.0005, payload_bytes=200, node_bytes=40, link_rate=10)
TIMED = "time_seconds,source,destination,bytes\n5,a,b,0\n5.5,b,c,1500\n7,a,c,4000\n"


def options_of(policy):
    return {"every": 40} if policy == "periodic" else {}


def run(demand=DEMAND, **settings):
    rows, packets = [], []
    settings = {"engine": "sim", "steered": True, "rate": 2000, "emulation": LINKS, **settings}
    result = api.run(demand, observers=[rows.extend], packet_observers=[packets.extend], **settings)
    return result, rows, packets


def check_delivery(result, rows, packets):
    in_order = sorted(packets, key=lambda packet: packet.row)
    assert [(p.source, p.destination) for p in in_order] == list(DEMAND)
    assert [(row.source, row.destination) for row in rows] == list(DEMAND)
    assert [row.seq for row in rows] == list(range(1, 301))
    assert (result.requests, result.packets, result.sampled_requests) == (300, 300, 300)
    assert (result.steered, result.hops) == (True, sum(packet.hops for packet in packets))
    line = Line(result.starting_order)
    assert sum(line.apply_all(row.moves) for row in rows) == result.swaps
    assert line.order() == result.order


def check(result, rows, packets, **rules):
    check_delivery(result, rows, packets)
    model = api.run(DEMAND, engine="model", **rules)
    assert (result.order, result.misfits) == (model.order, model.misfits)
    assert result.swaps <= model.swaps
    assert result.static_hops == model.static_hops


@pytest.mark.parametrize("policy", BUILT_IN)
def test_every_built_in_policy_steers(policy):
    rules = {"policy": policy, "options": options_of(policy), "seed": 3, "swap_cost": 0.5}
    result, rows, packets = run(**rules)
    check(result, rows, packets, **rules)
    assert bool(result.swaps) == (policy != "static")
    # The agents made them: each swap is two nodes crossing a link, and no request was sent.
    sent = result.link_messages_by_kind
    assert (sent["swap"], sent["packet"], sent["request"]) == (2 * result.swaps, result.hops, 0)


@pytest.mark.parametrize("rate", [None, 2000])
@pytest.mark.parametrize("kind", sorted(set(FaultKind) - {FaultKind.CONTROLLER}))
def test_the_goal_outlives_each_fault_of_an_agent_or_a_link(kind, rate):
    result, rows, packets = run(policy="adaptive", faults=f"{kind}:3", rate=rate)
    check(result, rows, packets, policy="adaptive")
    assert result.faults


@pytest.mark.parametrize("policy", ["adaptive", "sift"])
def test_so_it_does_on_real_sockets(links, policy):
    faults = "crash,cut:2" if policy == "adaptive" else ()
    result, rows, packets = run(
        engine="grpc", links=links, processes=2, policy=policy, faults=faults
    )
    check(result, rows, packets, policy=policy)
    assert result.faults == (3 if faults else 0)


class Spy(CentralPolicy):
    """It brings each destination to the front, and notes all that it is told."""

    def __init__(self, told=None):
        self.told = told

    def on_start(self, line):
        self.told.append((line.order, []))

    def adjust(self, line, source, destination):
        self.told[-1][1].append((source, destination, line.now, line.bytes))
        return [destination, *(name for name in line.order if name != destination)]


def test_after_a_restart_the_policy_starts_afresh_from_the_stored_order():
    told = []
    result, rows, packets = run(policy=Spy, options={"told": told}, faults="controller", seed=1)
    check_delivery(result, rows, packets)
    [(_, before), (stored, after)] = told
    assert before and after and stored != result.starting_order
    pairs = [row[:2] for row in after]
    again = api.run(pairs, engine="model", order=stored, policy=Spy, options={"told": []})
    assert result.order == again.order


@pytest.mark.parametrize("engine", ["sim", "grpc"])
def test_a_central_policy_steers_unasked_and_sees_each_rows_time_and_bytes_once(engine, tmp_path):
    (file := tmp_path / "flows.csv").write_text(TIMED)
    told = []
    result = api.run(file, engine=engine, policy=Spy, options={"told": told}, replay=10, sizes=True)
    assert told[0][1] == [("a", "b", 0, 0), ("b", "c", 0.05, 1500), ("a", "c", 0.2, 4000)]
    assert (result.steered, result.packets, result.sampled_requests) == (True, 5, 3)


@pytest.mark.parametrize(
    ("settings", "seen"),
    [
        ({"engine": "model"}, (None, None)),
        ({"engine": "sim", "rate": 4}, (0.25, None)),
        ({"engine": "sim", "rate": 4, "emulation": api.Emulation(payload_bytes=9)}, (0.25, 9)),
    ],
)
def test_it_sees_none_where_the_engine_or_the_demand_has_none(settings, seen):
    told = []
    api.run([(0, 1), (1, 2)], policy=Spy, options={"told": told}, **settings)
    assert told[0][1][1][2:] == seen


class Counting(Policy[None]):
    """No agent could run it: it keeps state on self, and has an option that cannot travel."""

    def __init__(self, moves_at=None):
        self.moves_at, self.count = moves_at, 0

    def decide(self, meeting):
        self.count += 1
        return Decision(moves=(Slide(0, 1, 5),)) if self.moves_at(self.count) else STAY


def test_the_agents_load_no_policy():
    rules = {"policy": Counting, "options": {"moves_at": lambda count: count % 50 == 0}}
    check(*run(engine="grpc", processes=1, **rules), **rules)


def test_a_move_that_is_taken_back_in_time_is_never_made():
    there_and_back = [(0, 9), (0, 1)]
    model = api.run(there_and_back, nodes=10, engine="model", policy="chase")
    hasty = run(there_and_back, nodes=10, policy="chase", rate=1e6)[0]
    patient = run(there_and_back, nodes=10, policy="chase", rate=1)[0]
    assert hasty.order == patient.order == model.order
    assert hasty.swaps < patient.swaps == model.swaps


def test_swaps_on_different_links_happen_at_the_same_time():
    class Pairs(CentralPolicy):
        def adjust(self, line, source, destination):
            return [str(node ^ 1) for node in range(40)]

    # The second row enters once a single swap has had its time, and finds its nodes in place.
    links = api.Emulation(0.01)
    result, rows, _ = run(
        [(0, 0), (0, 39)], nodes=40, policy=Pairs, rate=1 / 0.0101, emulation=links
    )
    assert (result.swaps, rows[0].swaps, rows[1].hops) == (20, 20, 37)


@pytest.mark.parametrize("engine", ["sim", "grpc"])
def test_a_run_ends_with_its_policys_failure_at_the_last_goal(engine):
    class Failing(CentralPolicy):
        def adjust(self, line, source, destination):
            assert destination != "2"
            return ["2", "1", "0"]

    with pytest.raises(api.PolicyError, match=r"request 4 .*AssertionError") as failure:
        run([(0, 1)] * 3 + [(0, 2)] + [(0, 1)] * 5000, policy=Failing, rate=100, engine=engine)
    partial = failure.value.partial_result
    assert (partial.order, partial.swaps, partial.sampled_requests) == (["2", "1", "0"], 3, 3)
    assert partial.packets < 1000


def test_its_files_agree_with_each_other_and_replay_on_the_model(tmp_path):
    result, _, _ = run(policy="gread", out=tmp_path)
    rows = list(csv.DictReader((tmp_path / "requests.csv").read_text().splitlines()))
    assert sum(int(row["swaps"]) for row in rows) == result.swaps
    assert {row["response_seconds"] for row in rows} == {""}
    assert all(float(a["due_seconds"]) < float(b["due_seconds"]) for a, b in pairwise(rows))
    again = api.run(tmp_path / "requests.csv", engine="model", order=result.starting_order)
    assert again.order == result.order
    assert json.loads((tmp_path / "summary.json").read_text())["steered"]
    report = (tmp_path / "report.html").read_text()
    assert "hears of every packet at once" in report
    assert "the policy saw every row" in report
    assert "Left out" not in report


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"autonomous": True}, "drop one of them"),
        ({"engine": "model", "rate": None, "emulation": None}, "no agents to steer"),
        ({"topology": "ring"}, "needs a line"),
    ],
)
def test_what_cannot_be_steered_is_refused(settings, remedy):
    with pytest.raises(api.InputError, match=remedy):
        run(**settings)


def test_the_command_implies_packets_and_says_that_it_steered(tmp_path):
    (file := tmp_path / "flows.csv").write_text(TIMED)
    printed = gread("run", file, "--engine", "sim", "--steered", "--sizes").stdout
    assert "steered by the controller" in printed
    assert "5; the policy saw every row" in printed


def test_under_load_it_beats_the_agents_own_sample():
    demand = api.workload("bursty", nodes=32, requests=1500)
    load = {"engine": "sim", "packets": True, "rate": 1000, "emulation": api.Emulation(0.001)}
    sampled, steered = (
        api.run(demand, policy="adaptive", steered=steered, **load).response_seconds["mean"]
        for steered in (False, True)
    )
    assert steered < 0.8 * sampled


def test_a_run_or_a_comparison_without_a_load_says_that_its_hops_mean_little():
    demand = api.workload("line", nodes=6, requests=60)
    for rate, is_said in ((None, True), (100, False)):
        result = api.run(demand, engine="sim", steered=True, rate=rate)
        assert (ALL_AT_ONCE in caveats(result)) == is_said
    flags = ("--engine", "sim", "--nodes", 6, "--policies", "static,sift")
    assert "entered as fast as they could" in " ".join(gread("compare", *flags).stderr.split())
