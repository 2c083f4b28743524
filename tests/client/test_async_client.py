"""`AsyncClient` on the test's own loop, beside a cluster whose loop is on a thread."""

import asyncio
import inspect
import io
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from gread import api, limits
from gread.controller.grpc.service import ControllerService
from support.lines import agents_here, costs, modelled
from support.services import eventually

ENDLESS = api.workload("line", nodes=6, requests=10**9)


@pytest.fixture
async def client(cluster):
    async with api.AsyncClient(cluster.address) as client:
        yield client


def test_it_has_the_methods_of_client_with_the_same_arguments():
    def methods(kind):
        return {
            name: inspect.signature(method).parameters
            for name, method in vars(kind).items()
            if name == "__init__" or not name.startswith("_")
        }

    assert methods(api.AsyncClient) == methods(api.Client)


async def test_every_method_works(client):
    assert (await client.wait_until_ready()).requests == 0
    events = client.watch()
    assert (await anext(events)).layout.requests == 0
    outcome = await client.send(0, 5, b"hello")
    assert (await anext(events)).outcomes == [outcome]
    assert (await anext(client.receive(5))).payload == b"hello"
    assert (await client.layout()).order[:2] == ["0", "5"]

    sent, copy = await client.send_file(1, 5, io.BytesIO(b"a file")), io.BytesIO()
    await client.receive_file(5, copy, after_seq=sent.after_seq, count=sent.count)
    assert copy.getvalue() == b"a file"

    assert (await client.reset()).requests == 0
    demand, threads = api.workload("line", nodes=6), set()
    result = await client.inject(demand, observers=[lambda _: threads.add(threading.get_ident())])
    assert costs(result) == modelled(demand)
    assert threads == {threading.get_ident()}


async def test_errors_are_those_of_client(client):
    with pytest.raises(api.UnknownNodeError):
        await client.send(0, "nobody")
    with pytest.raises(api.UnknownNodeError):
        await anext(client.receive("nobody"))
    with pytest.raises(ZeroDivisionError):
        await client.inject([(0, 1)], observers=[lambda _: 1 / 0])


async def test_more_calls_than_a_connection_takes_do_not_hold_each_other_up(client):
    streams = [client.receive(3) for _ in range(260)]
    idle = [asyncio.ensure_future(anext(stream)) for stream in streams[-10:]]
    outcomes = await asyncio.gather(*(client.send(0, 1) for _ in range(300)))
    assert sorted(outcome.seq for outcome in outcomes) == list(range(1, 301))
    await client.send(0, 3, b"all")
    assert {delivery.payload for delivery in await asyncio.gather(*idle)} == {b"all"}


def test_one_client_serves_several_loops_at_once(cluster):
    client = api.AsyncClient(cluster.address)
    with ThreadPoolExecutor(4) as pool:
        seqs = pool.map(lambda _: asyncio.run(client.send(0, 1)).seq, range(12))
        assert sorted(seqs) == list(range(1, 13))
    asyncio.run(client.close())


async def test_a_cancelled_injection_stops(client):
    begun = asyncio.Event()
    injecting = asyncio.create_task(
        client.inject(ENDLESS, rate=200, observers=[lambda _: begun.set()])
    )
    await begun.wait()
    injecting.cancel()
    with pytest.raises(asyncio.CancelledError):
        await injecting
    await client.reset()
    assert (await client.send(0, 5)).seq == 1


async def test_cancelled_streams_give_their_calls_back(client, monkeypatch):
    monkeypatch.setattr(limits, "CLIENT_CALLS", 10)
    for _ in range(4):
        waiting = [asyncio.ensure_future(anext(client.receive(3))) for _ in range(4)]
        await client.layout()
        for task in waiting:
            task.cancel()
        await asyncio.wait(waiting)
    assert (await client.send(0, 5)).hops == 5


async def test_a_cancelled_request_counts_once_when_it_is_sent_again():
    with api.Cluster(2, agents=False, http=None) as cluster:
        async with api.AsyncClient(cluster.address) as client:
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(client.send(0, 1, id="a"), 0.1)
            with pytest.raises(api.UnavailableError, match="did not answer in time"):
                await client.send(0, 1, id="a", timeout_seconds=0.01)
            with agents_here(cluster, 0, 1):
                assert (await client.send(0, 1, id="a")).seq == 1
                assert (await client.layout()).requests == 1


async def test_a_reset_ends_an_injection_and_gives_a_watcher_the_new_layout(client):
    events = client.watch()
    await anext(events)
    injecting = asyncio.create_task(client.inject(ENDLESS, rate=200))
    await anext(events)
    layout = await client.reset()
    with pytest.raises(api.LineChangedError):
        await injecting
    assert await anext(e.layout.line_id async for e in events if e.layout) == layout.line_id


@pytest.mark.parametrize("closed", ["client", "cluster"])
async def test_closing_ends_whatever_waits(closed, monkeypatch):
    services, init = [], ControllerService.__init__
    monkeypatch.setattr(
        ControllerService, "__init__", lambda *given: services.append(given[0]) or init(*given)
    )
    with api.Cluster(2, agents=False, http=None) as cluster:
        client = api.AsyncClient(cluster.address)
        waiting = asyncio.gather(
            client.send(0, 1),
            anext(client.receive(1)),
            client.inject([(0, 1)], retry_for_seconds=0 if closed == "cluster" else 600),
            client.receive_file(1, io.BytesIO()),
            return_exceptions=True,
        )
        await asyncio.to_thread(eventually, lambda: services[0].open_calls == 4)
        await (client.close() if closed == "client" else asyncio.to_thread(cluster.close))
        assert [type(error) for error in await waiting] == [api.UnavailableError] * 4
        await client.close()
        with pytest.raises(api.UnavailableError, match="has been closed"):
            await client.layout()


async def test_set_passes_on_every_setting_of_the_links_as_client_does():
    names = inspect.signature(api.Client.set).parameters.keys() - {"self", "policy", "options"}
    with api.Cluster(2, agents=False, http=None) as cluster, cluster.client() as blocking:
        async with api.AsyncClient(cluster.address) as client:
            layout = await client.set(**dict.fromkeys(names, 2))
        assert {getattr(layout, name) for name in names} == {2}
        layout = blocking.set(**dict.fromkeys(names, 3))
        assert {getattr(layout, name) for name in names} == {3}
