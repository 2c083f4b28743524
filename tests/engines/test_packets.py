"""Packets: each is delivered and counted once, and the policy sees a sample of them."""

import csv
from collections import Counter

import pytest

from gread import api, limits
from gread.binding.built_in import AGENT_POLICIES
from gread.engines.faults import FaultKind
from gread.output import time_words
from gread.policies import STAY, Policy
from support.lines import costs, modelled

DEMAND = api.workload("zipf", nodes=12, requests=400, seed=1)
LINKS = api.Emulation(0.001, payload_bytes=200, link_rate=10)
BOTH_MODES = pytest.mark.parametrize("autonomous", [False, True])


class Failing(Policy[None]):
    def decide(self, meeting):
        assert meeting.destination.name != "2"
        return STAY


def run(demand=DEMAND, **settings):
    sample, packets = [], []
    settings = {"engine": "sim", "packets": True, "rate": 2000, "emulation": LINKS, **settings}
    result = api.run(
        demand, observers=[sample.extend], packet_observers=[packets.extend], **settings
    )
    return result, sample, packets


def check(result, sample, packets, policy):
    """All is delivered once, and the sample replays on the model."""
    in_order = sorted(packets, key=lambda packet: packet.row)
    assert [(p.source, p.destination) for p in in_order] == list(DEMAND)
    assert (result.requests, result.packets, result.sampled_requests) == (400, 400, len(sample))
    assert result.hops == sum(packet.hops for packet in packets)
    assert result.static_hops == api.run(DEMAND, engine="model", policy="static").hops
    pairs = [(outcome.source, outcome.destination) for outcome in sample]
    assert not Counter(pairs) - Counter(DEMAND)
    assert modelled(pairs, order=DEMAND.nodes, policy=policy)[2:] == (result.swaps, result.order)


@BOTH_MODES
@pytest.mark.parametrize("policy", sorted(set(AGENT_POLICIES) - {"randomized"}))
def test_every_policy_carries_them_in_both_modes(policy, autonomous):
    result, sample, packets = run(policy=policy, autonomous=autonomous)
    check(result, sample, packets, policy)
    assert result.link_messages_by_kind["packet"] == result.hops
    assert len(sample) < 400


@BOTH_MODES
@pytest.mark.parametrize("rate", [None, 2000])
@pytest.mark.parametrize("kind", FaultKind)
def test_no_fault_loses_or_doubles_one(kind, rate, autonomous):
    settings = {"faults": f"{kind}:2", "rate": rate, "autonomous": autonomous}
    result, sample, packets = run(policy="chase", **settings)
    check(result, sample, packets, "chase")
    assert result.faults


@BOTH_MODES
def test_nor_on_real_sockets(links, autonomous):
    settings = {"engine": "grpc", "links": links, "faults": "crash,cut:2", "processes": 2}
    result, sample, packets = run(policy="adaptive", autonomous=autonomous, **settings)
    check(result, sample, packets, "adaptive")
    assert result.faults == 3


def test_on_a_line_that_never_moves_their_hops_are_distances_and_their_bytes_cross_each_link():
    result, _, packets = run(policy="static")
    assert [p.hops for p in packets] == [abs(int(p.source) - int(p.destination)) for p in packets]
    carried = sum(map(sum, result.link_bytes.values()))
    assert 200 * result.hops < carried < 260 * result.hops  # The sample has none of their bytes.


def test_the_policy_sees_all_of_a_light_load_and_then_they_cost_what_requests_do():
    # No link rate, or a move could overtake the packet that caused it, and so send it on a detour.
    result, sample, _ = run(policy="gread", rate=2, emulation=api.Emulation(0.001))
    assert len(sample) == 400
    as_requests = api.run(DEMAND, engine="model")
    assert (costs(result), result.cost) == (costs(as_requests), as_requests.cost)


def test_a_rows_bytes_are_cut_into_packets_and_its_response_waits_for_the_last(tmp_path):
    (file := tmp_path / "flows.csv").write_text("src,dst,bytes\na,b,0\nb,c,1500\na,c,4000\n")
    emulation, out = api.Emulation(link_rate=1), tmp_path / "out"
    result, _, packets = run(
        file, sizes=True, rate=1, emulation=emulation, policy="static", out=out
    )
    assert [len(packet.payload) for packet in packets] == [0, 1500, 1500, 1500, 1000]
    assert (result.requests, result.packets, result.hops, result.static_hops) == (3, 5, 8, 8)
    last_ones = [packets[row].response_seconds for row in (0, 1, 4)]
    assert result.response_seconds["mean"] == pytest.approx(sum(last_ones) / 3)
    with (out / "packets.csv").open() as lines:
        rows = list(csv.DictReader(lines))
    assert ",".join(rows[0]) == "source,destination,bytes,hops,due_seconds,response_seconds"
    assert [float(row["due_seconds"]) for row in rows] == [0, 1, 2, 2, 2]
    smaller = api.Emulation(payload_bytes=1000)
    assert run(file, sizes=True, emulation=smaller)[0].packets == 1 + 2 + 4


def test_more_packets_than_a_run_takes_are_refused_at_once(tmp_path):
    (file := tmp_path / "flows.csv").write_text(f"src,dst,bytes\na,b,{10**14}\nb,a,1\n")
    with pytest.raises(api.InputError, match="raise `payload_bytes`"):
        run(file, sizes=True)


@pytest.mark.parametrize(
    ("limit", "one_packet"), [("PACKETS_UNDER_WAY", 1), ("PACKET_BYTES_UNDER_WAY", 200)]
)
def test_those_that_find_the_line_full_wait_before_it_and_that_counts(
    limit, one_packet, monkeypatch
):
    monkeypatch.setattr(limits, limit, one_packet)
    _, _, packets = run([(0, 1)] * 100, rate=1e6, emulation=api.Emulation(0.01, payload_bytes=200))
    assert packets[-1].response_seconds == pytest.approx(1.02, rel=0.01)


@BOTH_MODES
def test_a_policy_that_fails_on_the_sample_ends_the_run(autonomous):
    demand = [(0, 1)] * 10 + [(0, 2)] + [(0, 1)] * 5000
    with pytest.raises(api.PolicyError, match="AssertionError") as failure:
        run(demand, policy=Failing, rate=10, autonomous=autonomous)
    assert failure.value.partial_result.packets == 11


def test_adjusting_loses_in_time_with_requests_and_wins_with_packets():
    demand = api.workload("zipf", nodes=32, requests=1500, skew=1.5)

    def ratio(**load):
        means = [
            run(demand, policy=policy, rate=1000, emulation=api.Emulation(0.001), **load)[
                0
            ].response_seconds["mean"]
            for policy in ("adaptive", "static")
        ]
        return means[0] / means[1]

    assert ratio(packets=False) > 1 > 0.7 > ratio(packets=True)


def test_their_first_searches_are_no_backlog():
    demand = api.workload("uniform", nodes=64, requests=100, seed=2)
    result, _, _ = run(demand, policy="static", rate=10_000, emulation=api.Emulation(0.001), seed=2)
    assert not result.backlog_grew


@pytest.mark.parametrize("flows", [("0,1,12000", "2,15,300000"), ("2,15,300000", "0,1,12000")])
def test_the_sample_does_not_favour_the_row_that_is_listed_first(flows, tmp_path):
    rows = [f"{second},{flow}\n" for second in range(5) for flow in flows]
    (file := tmp_path / "flows.csv").write_text("time_seconds,src,dst,bytes\n" + "".join(rows))
    _, sample, _ = run(file, nodes=16, rate=None, replay=1, sizes=True, emulation=None)
    assert Counter(outcome.source for outcome in sample)["2"] > 0.8 * len(sample)


@pytest.mark.parametrize(("rate", "is_small"), [(2, False), (100_000, True)])
def test_a_result_says_how_much_the_policy_saw_and_what_to_do_if_that_is_little(rate, is_small):
    result, sample, _ = run(list(DEMAND)[:100], rate=rate)
    assert result.sampled_share == len(sample) / 100
    words = f"saw {len(sample)} of 100 packets" if is_small else "saw every packet"
    assert words in time_words.sample(result)
    assert any("--steered" in text for text in time_words.caveats(result)) == is_small


@pytest.mark.parametrize("mode", [{}, {"autonomous": True}, {"steered": True}])
def test_the_short_way_through_an_agent_changes_nothing(mode, monkeypatch):
    def played():
        demand = [*api.workload("zipf", nodes=12, requests=150), *[("0", "139")] * 3]
        links = api.Emulation(0.001, payload_bytes=100, link_rate=1)
        settings = {"engine": "sim", "policy": "chase", "packets": True, "rate": 500, **mode}
        result = api.run(demand, nodes=140, emulation=links, **settings)
        return result.link_bytes, result.link_messages_by_kind, result.response_seconds

    short = played()
    monkeypatch.setattr("gread.protocol.packets.PacketCarrier.pass_through", lambda *_: 0)
    assert played() == short
