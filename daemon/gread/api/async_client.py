"""A client of a running cluster, for coroutines."""

from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Mapping
from functools import partial, wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from gread.api.client import Client
from gread.client import awaiting, calls
from gread.client.connection import Connection
from gread.model.outcome import Outcome
from gread.values.events import Delivery, Event
from gread.values.layout import Layout
from gread.values.traffic import BusiestPairs
from gread.wire.access import Access
from gread.wire.address import CONTROLLER_ADDRESS

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class _ClientOn(Client):
    def __init__(self, connection: Connection) -> None:
        self._connection = connection


def _on_a_thread(
    method: Callable[Concatenate[Client, Arguments], Value],
) -> Callable[Concatenate["AsyncClient", Arguments], Coroutine[Any, Any, Value]]:
    """One of the longer methods of `Client`, with the same arguments, to be awaited."""

    @wraps(method)
    async def call(self: "AsyncClient", /, *arguments: Any, **settings: Any) -> Value:
        for name in settings.keys() & {"observers", "packet_observers"}:
            settings[name] = awaiting.on_this_loop(settings[name])
        return await awaiting.job(
            lambda twin: method(_ClientOn(twin), *arguments, **settings), self._connection
        )

    return call


class AsyncClient:
    """The methods of `Client`, to be awaited on any asyncio loop. Tasks may share one.

    Cancelling a task ends its call, though a request that has been sent may still commit.
    Demands and files are read and written on a thread, and observers run on the caller's loop.
    """

    def __init__(self, address: str = CONTROLLER_ADDRESS, access: Access | None = None) -> None:
        self._connection = Connection.to(address, access)
        self._turns = awaiting.Turns(self._connection)

    async def send(
        self,
        source: str | int,
        destination: str | int,
        payload: bytes = b"",
        *,
        id: str = "",
        timeout_seconds: float | None = None,
        as_packet: bool = False,
    ) -> Outcome:
        """Serve a request or a packet. One sent again with the same `id` gets its first outcome."""
        call = partial(
            calls.send, self._connection, source, destination, payload, id, None, as_packet
        )
        return await self._turns.answer(call, timeout_seconds)

    inject = _on_a_thread(Client.inject)
    reset = _on_a_thread(Client.reset)
    send_file = _on_a_thread(Client.send_file)
    receive_file = _on_a_thread(Client.receive_file)
    wait_until_ready = _on_a_thread(Client.wait_until_ready)

    async def layout(self) -> Layout:
        """The committed order, the totals and the cluster's health."""
        return await awaiting.answer(calls.layout(self._connection))

    async def set(
        self,
        *,
        policy: str | None = None,
        options: Mapping[str, object] | None = None,
        link_delay_seconds: float | None = None,
        link_jitter_seconds: float | None = None,
        link_rate: float | None = None,
        swap_time_seconds: float | None = None,
    ) -> Layout:
        """As `Client.set`."""
        call = calls.configure(
            self._connection,
            policy,
            options,
            link_delay_seconds=link_delay_seconds,
            link_jitter_seconds=link_jitter_seconds,
            link_rate=link_rate,
            swap_time_seconds=swap_time_seconds,
        )
        return await awaiting.answer(call)

    async def arrange(self, order: Iterable[str | int]) -> Layout:
        """As `Client.arrange`."""
        return await awaiting.answer(calls.arrange(self._connection, order))

    async def traffic(self, limit: int = 0) -> BusiestPairs:
        """The busiest pairs since the last reset or restart: at most `limit`, unless that is 0."""
        return await awaiting.answer(calls.traffic(self._connection, limit))

    def watch(self) -> AsyncIterator[Event]:
        """For `async for`: the layout, and then the outcomes that commit after it."""
        return awaiting.answers(calls.watch(self._connection))

    def receive(self, destination: str | int, *, after_seq: int = 0) -> AsyncIterator[Delivery]:
        """For `async for`: the payloads that reach one node, beginning with the recent ones."""
        return awaiting.answers(calls.receive(self._connection, destination, after_seq))

    async def close(self) -> None:
        """End every call that is under way."""
        self._connection.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()
