"""Packets that clients send: one by one, as an injection, and through faults."""

import csv
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from gread import api, limits
from gread.client import calls
from gread.client.connection import Connection
from gread.v1 import controller_pb2 as pb
from gread.wire.address import Address
from support.commands import gread, gread_json
from support.lines import agents_here, line_here, modelled
from support.services import eventually, spare_port

DEMAND = api.workload("bursty", nodes=6, requests=400)


@pytest.fixture(scope="module")
def still_line():
    with line_here(6, policy="static") as line:
        yield line


@pytest.fixture
def still(still_line):
    still_line[1].reset(range(6))
    return still_line


def test_a_packet_is_answered_on_delivery_and_its_bytes_can_be_received(still):
    _, client = still
    outcome = client.send(1, 5, b"hello", as_packet=True)
    assert (outcome.seq, outcome.hops, outcome.static_hops, outcome.swaps) == (0, 4, 4, 0)
    assert outcome.response_seconds > 0
    layout = client.layout()
    assert (layout.packets, layout.packet_bytes, layout.packet_hops) == (1, 5, 4)
    assert next(client.receive(5)).payload == b"hello"


def test_a_packet_that_is_sent_again_with_its_id_counts_once(still):
    _, client = still
    before = client.layout().packets
    assert [client.send(0, 3, id="x", as_packet=True).hops for _ in range(3)] == [3, 3, 3]
    assert client.layout().packets == before + 1
    with pytest.raises(api.InputError, match="belongs to a packet from '0' to '3'"):
        client.send(0, 4, id="x", as_packet=True)


async def test_the_async_client_sends_packets_too(still):
    async with api.AsyncClient(still[0].address) as client:
        assert (await client.send(5, 0, as_packet=True)).seq == 0
        packets = []
        await client.inject(DEMAND, packets=True, packet_observers=[packets.extend])
        assert len(packets) == 400


@pytest.mark.slow
def test_an_injection_gives_the_result_and_the_files_of_a_run(still, tmp_path):
    trace = tmp_path / "flows.csv"
    trace.write_text("time,src,dst,bytes\n0,0,5,4000\n0.1,1,2,10\n0.2,4,3,1500\n0.3,5,0,1501\n")
    flags = (trace, "--packets", "--sizes", "--replay", 10, "--time-unit", "s")
    run = gread_json(
        "run", *flags, "--engine", "sim", "--policy", "static", "--out", tmp_path / "a"
    )
    injected = gread_json("inject", *flags, "--to", still[0].address, "--out", tmp_path / "b")
    assert (injected["requests"], injected["packets"], injected["hops"]) == (4, 7, 27)
    for key in ("requests", "packets", "hops", "static_hops", "swaps", "cost", "order"):
        assert injected[key] == run[key]
    assert injected.keys() == run.keys()

    def files(folder):
        with (tmp_path / folder / "packets.csv").open() as file:
            rows = [(r["source"], r["bytes"], r["hops"]) for r in csv.DictReader(file)]
        return sorted(rows), sorted(each.name for each in (tmp_path / folder).iterdir())

    (tmp_path / "a/settings.toml").unlink()  # An injection cannot repeat its cluster.
    assert files("a") == files("b")
    assert still[1].traffic().pairs[0] == ("0", "5", 1, 4000)


@pytest.mark.parametrize("steered", [False, True])
def test_the_outcomes_of_an_injection_have_every_swap_of_the_line(steered):
    slow = api.Emulation(link_delay_seconds=0.003)  # So that swaps outlast the packets.
    with line_here(6, policy="adaptive", steered=steered, emulation=slow) as (_, client):
        outcomes, packets = [], []
        result = client.inject(
            DEMAND,
            packets=True,
            rate=None if steered else 1000,
            observers=[outcomes.extend],
            packet_observers=[packets.extend],
        )
        layout = client.layout()
    assert result.packets == layout.packets == 400
    assert result.hops == layout.packet_hops == sum(packet.hops for packet in packets)
    assert result.static_hops == modelled(DEMAND, policy="static")[1]
    assert 0 < result.swaps == layout.swaps == sum(outcome.swaps for outcome in outcomes)
    assert result.sampled_requests == layout.sampled_requests == len(outcomes)
    assert result.order == layout.order
    if steered:
        assert result.order == modelled(DEMAND, policy="adaptive")[-1]


@pytest.mark.parametrize("steered", [False, True])
def test_an_injection_waits_for_the_swaps_that_outlast_its_packets(steered):
    heavy_nodes = api.Emulation(node_bytes=50_000, link_rate=10)
    with line_here(6, policy="chase", steered=steered, emulation=heavy_nodes) as (_, client):
        result = client.inject([(0, 5)], packets=True)
    assert (result.swaps, result.order) == (4, list("123405"))


def test_each_packet_counts_once_though_its_agents_are_replaced():
    slow = api.Emulation(link_delay_seconds=0.005)
    with api.Cluster(6, agents=False, policy="static", emulation=slow) as cluster:
        packets = []
        with agents_here(cluster, 0, 2, policy="static"), cluster.client() as client:
            right = [agents_here(cluster, 3, 5, policy="static") for _ in range(2)]
            right[0].__enter__()

            def replace_agents(delivered):
                if not packets:
                    right[0].__exit__(None, None, None)
                    right[1].__enter__()
                packets.extend(delivered)

            result = client.inject(
                DEMAND, packets=True, rate=500, packet_observers=[replace_agents]
            )
            layout = client.layout()
            right[1].__exit__(None, None, None)
    assert result.faults == 1
    assert [packet.row for packet in packets] == list(range(1, 401))
    assert (layout.packets, layout.packet_hops) == (400, modelled(DEMAND, policy="static")[1])


def test_a_packet_whose_sender_has_gone_never_enters():
    with api.Cluster(2, agents=False, policy="static") as cluster, cluster.client() as client:
        with pytest.raises(api.UnavailableError):
            client.send(0, 1, as_packet=True, timeout_seconds=0.2)
        eventually(lambda: not cluster._driver._logic.waiting)
        with agents_here(cluster, 0, 1, policy="static"):
            client.send(1, 0, as_packet=True)
            assert client.layout().packets == 1


def test_a_packet_that_waits_can_be_withdrawn():
    with ThreadPoolExecutor() as pool, api.Cluster(2, agents=False) as cluster:
        sent = pool.submit(cluster.client().send, 0, 1, id="x", as_packet=True)
        eventually(lambda: cluster._driver._logic.waiting)
        calls.withdraw(Connection.to(cluster.address, None), pb.WithdrawRequest(ids=["x"])).answer()
        with pytest.raises(api.InputError, match="withdrawn"):
            sent.result(20)


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_an_injection_outlasts_its_controller_and_says_what_it_missed(
    tmp_path, caplog, is_interrupted
):
    address, packets = f"127.0.0.1:{spare_port()}", []
    with ExitStack() as stack:

        def start():
            return stack.enter_context(api.Cluster(6, agents=False, listen=address, state=tmp_path))

        def restart(delivered):
            if not packets:
                first.close()
                start()
            packets.extend(delivered)
            if is_interrupted and len(packets) > 300:
                raise KeyboardInterrupt

        stack.enter_context(agents_here(first := start(), 0, 5))
        client = stack.enter_context(api.Client(address))
        try:
            result = client.inject(DEMAND, packets=True, rate=400, packet_observers=[restart])
        except KeyboardInterrupt as interrupt:
            result = interrupt.partial_result
        layout = client.layout()
    assert "lost sight of the line's moves" in caplog.text
    if is_interrupted:
        assert (result.interrupted, result.order) == (True, [])
    else:
        assert [packet.row for packet in packets] == list(range(1, 401))
        assert (result.swaps, result.order) == (layout.swaps, layout.order)


def test_filler_counts_towards_the_size_of_a_batch(still):
    cluster, client = still
    large = pb.SendRequest(source="0", destination="1", as_packet=True, filler_bytes=limits.MIB)
    connection = Connection(Address.parse(cluster.address, ""), api.Access())
    with pytest.raises(api.InputError, match="34,603,008 bytes of filler"), connection.explaining():
        next(connection.start("Inject", iter([pb.InjectRequest(requests=[large] * 33)])))
    result = client.inject([(0, 1)] * 33, packets=True, payload_bytes=limits.MIB)
    assert result.packets == 33


def test_a_size_without_packets_is_refused(still):
    refusal = gread("inject", "--to", still[0].address, "--payload-bytes", 9, status=2).stderr
    assert "add --packets" in refusal


@pytest.mark.timeout(20)
def test_an_injection_on_a_steered_line_ends_though_another_client_sends_a_request():
    with (
        line_here(4, policy="static", steered=True) as (cluster, client),
        cluster.client() as other,
    ):
        result = client.inject(
            [(0, 3)] * 10, packets=True, packet_observers=[lambda _: other.send(1, 2)]
        )
    assert (result.packets, result.hops) == (10, 30)
