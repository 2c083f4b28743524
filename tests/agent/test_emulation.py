"""`--link-delay`, `--link-jitter`, `--payload-bytes` and `--node-bytes`."""

from itertools import cycle

import pytest

from gread import api, limits
from gread.protocol.ordered import OrderedAgent
from support.commands import gread_json
from support.lines import costs, line_here, modelled
from support.lockstep import copy_of, kind_of
from support.services import eventually

DEMAND = api.workload("uniform", nodes=8, requests=40)


def latencies_by_hops(emulation, repeats):
    """In virtual time on a line that never moves, one at a time, and without the first search."""
    outcomes = []
    demand = [(0, hops) for hops in (1, 3, 6) for _ in range(1 + repeats)]
    settings = {"policy": "static", "nodes": 7, "in_flight": 1}
    api.run(demand, engine="sim", emulation=emulation, observers=[outcomes.extend], **settings)
    return {hops: [o.latency_seconds for o in outcomes if o.hops == hops][1:] for hops in (1, 3, 6)}


@pytest.fixture
def received(monkeypatch):
    """Every message that an agent of this process has taken off a link, with its slot."""
    receive, seen = OrderedAgent.receive, []

    def spy(self, side, messages):
        seen.extend((self.slot.number, copy_of(message)) for message in messages)
        receive(self, side, messages)

    monkeypatch.setattr(OrderedAgent, "receive", spy)
    return seen


def test_latency_is_delay_times_hops_on_sim():
    for hops, latencies in latencies_by_hops(api.Emulation(0.05), 3).items():
        assert latencies == pytest.approx([0.05 * hops] * 3, abs=0.001)


def test_each_hop_on_real_sockets_waits_for_a_delay_of_its_own(received, monkeypatch, links):
    with line_here(4, links=links, policy="static", emulation=api.Emulation(0.001)) as (_, client):
        client.send(0, 3)  # So that no search follows.
        received.clear()
        delays = [0, 0, 3600]
        monkeypatch.setattr(api.Emulation, "delay_seconds", lambda *_: delays.pop(0))

        def is_on_the_last_link():
            with pytest.raises(api.UnavailableError, match="may still commit"):
                client.send(0, 3, id="held", timeout_seconds=0.2)
            return not delays

        eventually(is_on_the_last_link)
        assert is_on_the_last_link()
        assert [slot for slot, _ in received] == [1, 2]


def test_jitter_spreads_the_delay_either_way_and_no_further():
    latencies = latencies_by_hops(api.Emulation(0.05, 0.02), 100)[1]
    assert 0.03 <= min(latencies) < 0.035 < 0.065 < max(latencies) <= 0.071


def test_jitter_on_real_sockets_never_reorders_frames(received, monkeypatch, links):
    # Every other frame is due well before the one ahead of it.
    delays = cycle([0.05, 0])
    monkeypatch.setattr(api.Emulation, "delay_seconds", lambda *_: next(delays))
    emulation = api.Emulation(link_jitter_seconds=0.05)
    with line_here(2, links=links, policy="static", emulation=emulation) as (_, client):
        client.send(0, 1)
        result = client.inject([(0, 1)] * 40, rate=39 * 4)
    seqs = [getattr(m, kind_of(m)).number for _, m in received if kind_of(m) in ("request", "hint")]
    assert seqs == list(range(1, 42))
    assert result.faults == 0


@pytest.mark.parametrize("engine", ["grpc", "sim"])
def test_emulation_changes_no_cost(engine):
    emulation = api.Emulation(0.001, 0.002, payload_bytes=1000, node_bytes=1000)
    result = api.run(DEMAND, engine=engine, policy="chase", emulation=emulation)
    assert (costs(result), result.faults) == (modelled(DEMAND, policy="chase"), 0)


def test_the_largest_payload_and_nodes_really_cross_every_link(received, links):
    emulation = api.Emulation(payload_bytes=limits.PAYLOAD_BYTES, node_bytes=limits.NODE_BYTES)
    with line_here(4, links=links, emulation=emulation) as (_, client):
        outcome = client.send(0, 3)
    payloads = [(slot, len(m.request.payload)) for slot, m in received if m.HasField("request")]
    assert payloads == [(slot, limits.PAYLOAD_BYTES) for slot in (1, 2, 3)]
    halves = [len(node.padding) for _, m in received for node in m.swap.nodes]
    assert halves == [limits.NODE_BYTES] * 2 * outcome.swaps != []


@pytest.mark.parametrize("first_byte", [b"", b"\xff"], ids=["lost", "changed"])
@pytest.mark.parametrize(
    ("kind", "complaint"),
    [("swap", "node_bytes"), ("request", "a payload that differs"), ("packet", "another payload")],
)
def test_bytes_that_are_damaged_on_the_way_are_a_loud_failure(
    kind, complaint, first_byte, monkeypatch
):
    receive = OrderedAgent.receive

    def damage(self, side, messages):
        for message in messages:
            if kind_of(message) == kind == "swap":
                message.swap.nodes[0].padding = first_byte + message.swap.nodes[0].padding[1:]
            elif kind_of(message) == kind:
                carrier = getattr(message, kind)
                carrier.payload = first_byte + carrier.payload[1:]
        receive(self, side, messages)

    monkeypatch.setattr(OrderedAgent, "receive", damage)
    emulation = api.Emulation(payload_bytes=99, node_bytes=99)
    with pytest.raises(api.MismatchError, match=complaint):
        api.run(DEMAND, engine="sim", emulation=emulation, packets=kind == "packet")


def test_the_quantiles_show_in_milliseconds_what_adjusting_buys():
    flags = ("--engine", "sim", "--link-delay", 10, "--in-flight", 1, "--nodes", 16)
    adjusting = gread_json("run", *flags)["latency_seconds"]
    settings = {"engine": "sim", "emulation": api.Emulation(0.01), "in_flight": 1}
    fixed = api.run(api.workload("line", nodes=16), policy="static", **settings).latency_seconds
    assert adjusting["p90"] == pytest.approx(0.01, rel=0.05)
    assert fixed["p50"] > 0.03
    assert list(fixed) == ["p50", "p90", "p99", "max"]
    assert sorted(fixed.values()) == list(fixed.values())


@pytest.mark.parametrize(
    "settings",
    [
        {"link_delay_seconds": 11},
        {"link_jitter_seconds": -1},
        {"link_delay_seconds": float("nan")},
        {"payload_bytes": limits.PAYLOAD_BYTES + 1},
        {"node_bytes": limits.NODE_BYTES + 1},
    ],
)
def test_a_setting_beyond_its_limit_is_refused(settings):
    with pytest.raises(api.InputError, match="give 0 to"):
        api.Emulation(**settings)


def test_nodes_that_would_fill_the_memory_are_refused():
    with pytest.raises(api.InputError, match="on 2,000 nodes give at most 536,870"):
        api.Cluster(2000, emulation=api.Emulation(node_bytes=limits.NODE_BYTES))
