"""Bounded queues and stated limits."""

import json
import socket
from contextlib import ExitStack
from itertools import count

import grpc
import pytest

from gread import api, limits
from gread.client.connection import Connection
from gread.controller.grpc.service import ControllerService
from gread.v1 import controller_pb2 as pb
from gread.wire.address import Address
from support.lines import agents_here, line_here
from support.services import eventually
from support.web import get, metric


@pytest.fixture(scope="module")
def line():
    with line_here(4) as line:
        yield line


def connect(cluster):
    return Connection(Address.parse(cluster.address, "--to"), api.Access())


@pytest.fixture
def injection(monkeypatch):
    """Counts the batches that the controller takes from gRPC, whose own buffers are bounded."""

    class Counted:
        batches = 0

        async def read(self):
            batch = await self.context.read()
            self.batches += 1
            return batch

        def __getattr__(self, name):
            return getattr(self.context, name)

    async def inject(service, batches, context):
        counted.context = context
        await real(service, batches, counted)

    counted, real = Counted(), ControllerService.Inject
    monkeypatch.setattr(ControllerService, "Inject", inject)
    return counted


class Flood:
    """A client that sends batches for as long as gRPC takes them, and reads no answer."""

    def __init__(self, cluster, requests, payload=b"", as_packet=False):
        request = pb.SendRequest(source="0", destination="1", payload=payload, as_packet=as_packet)
        self._batch, self.batches = pb.InjectRequest(requests=[request] * requests), 0
        self._connection = connect(cluster)
        self.call = self._connection.start("Inject", self._endless())

    def _endless(self):
        for self.batches in count(1):
            assert self.batches < 1000, "nothing slows this client down"
            yield self._batch


@pytest.mark.parametrize(
    ("requests", "payload_bytes", "most_in_window", "taken"),
    [(limits.BATCH_REQUESTS, 100, limits.IN_FLIGHT_REQUESTS, 14), (4, limits.PAYLOAD_BYTES, 32, 8)],
)
def test_a_fast_client_is_slowed_to_the_pace_of_the_line(
    injection, requests, payload_bytes, most_in_window, taken
):
    with api.Cluster(2, agents=False, recovery_timeout_seconds=600) as cluster:
        flood = Flood(cluster, requests, bytes(payload_bytes))

        def in_flight():
            return metric(cluster.http_address, "gread_requests_in_flight")

        # They fill the window, and wait for room up to 32 MiB. The next has been handed to gRPC.
        eventually(lambda: injection.batches >= taken and flood.batches > taken)
        eventually(lambda: in_flight() >= most_in_window)
        assert (in_flight(), injection.batches) == (most_in_window, taken)
        with agents_here(cluster, 0, 1):
            assert len(next(flood.call).outcomes) == requests
            flood.call.cancel()


def test_a_flood_of_packets_is_slowed_too(injection):
    with api.Cluster(2, agents=False, recovery_timeout_seconds=600) as cluster:
        flood = Flood(cluster, 4, bytes(limits.PAYLOAD_BYTES), as_packet=True)
        eventually(lambda: injection.batches >= 8 and flood.batches > 8)
        assert (cluster._driver._logic.waiting, injection.batches) == (4, 8)
        with agents_here(cluster, 0, 1):
            assert [outcome.hops for outcome in next(flood.call).outcomes] == [1] * 4
            flood.call.cancel()


def test_a_stalled_watcher_delays_no_one_and_is_told_what_it_missed():
    names = [letter * limits.NAME_CHARACTERS for letter in "ab"]
    with line_here(2) as (cluster, client), cluster.client() as watcher:
        client.reset(names)
        events = watcher.watch()
        next(events)
        # Enough to fill the socket and then the controller's ring of outcomes.
        assert client.inject([(names[0], names[0])] * 32_000).requests == 32_000
        gap = next(event for event in events if event.missed)
        assert gap.layout.requests == 32_000


def test_stalled_scrapers_delay_no_one():
    with ExitStack() as stack:
        cluster = stack.enter_context(api.Cluster(2, agents=False))
        stack.enter_context(agents_here(cluster, 0, 1, http=Address()))
        cluster.wait_until_ready()
        [agents] = json.loads(get(cluster.http_address, "/targets").text)
        for address in (cluster.http_address, *agents["targets"]):
            for sent in (b"GET /metr", b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n" * 100):
                scraper = stack.enter_context(socket.create_connection(Address.parse(address, "")))
                scraper.sendall(sent)
        with cluster.client() as client:
            assert client.send(0, 1, timeout_seconds=60).hops == 1


def test_calls_beyond_the_limit_are_refused_and_do_not_lock_the_agents_out(monkeypatch):
    monkeypatch.setattr(limits, "CLIENT_CALLS", 2)
    with api.Cluster(1, agents=False) as cluster, cluster.client() as client:
        watchers = [client.watch() for _ in range(2)]
        assert next(watchers[0]).layout == next(watchers[1]).layout
        with pytest.raises(api.GreadError, match="and 2 calls"):
            client.watch()
        with agents_here(cluster, 0, 0):
            cluster.wait_until_ready()


@pytest.mark.parametrize(
    ("beyond", "complaint"),
    [
        ({"payload": bytes(limits.PAYLOAD_BYTES + 1)}, "the payload has a length of 1,048,577"),
        ({"id": "x" * (limits.ID_CHARACTERS + 1)}, "the id has a length of 257"),
        ({"source": "x" * (limits.NAME_CHARACTERS + 1)}, "source's name has a length of 1,025"),
        ({"payload": bytes(limits.MESSAGE_BYTES)}, "keep to 33,554,432 bytes a message"),
    ],
    ids=["payload", "id", "name", "message"],
)
def test_a_request_beyond_a_limit_is_refused_and_changes_nothing(line, beyond, complaint):
    _, client = line
    before = client.layout().requests
    with pytest.raises(api.GreadError, match=complaint):
        client.send(**{"source": 0, "destination": 1, **beyond})
    at_the_limit = client.send(0, 1, bytes(limits.PAYLOAD_BYTES), id=f"{before:0256}")
    assert at_the_limit.seq == before + 1


def test_a_batch_beyond_the_limit_is_refused_whole(line):
    cluster, client = line
    before = client.layout().requests
    with pytest.raises(grpc.RpcError, match="a batch has 4,097 requests; keep it to 4,096"):
        next(Flood(cluster, limits.BATCH_REQUESTS + 1).call)
    assert client.layout().requests == before


def test_a_line_beyond_the_limit_is_refused_before_anything_starts():
    with pytest.raises(api.InputError, match="use 1 to 16,384"):
        api.Cluster(10**12)


def test_an_order_beyond_the_line_is_refused(line):
    with pytest.raises(api.InputError, match="5 nodes do not fit"):
        line[1].reset(list("abcde"))
