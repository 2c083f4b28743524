"""A client of a running cluster, for coroutines."""

import os
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import BinaryIO, Self

from gread.client import awaiting, calls, injecting, pacing, receiving, sending
from gread.client.connection import Connection
from gread.client.sending import Transfer
from gread.engines.result import Result
from gread.engines.tally import Observer
from gread.model.outcome import Outcome
from gread.traces import Demand, Order
from gread.values.events import Delivery, Event
from gread.values.layout import Layout
from gread.wire.access import Access
from gread.wire.address import CONTROLLER_ADDRESS


class AsyncClient:
    """The methods of `Client`, to be awaited on any asyncio loop. Tasks may share one.

    Cancelling a task ends its call, though a request that has been sent may still commit.
    """

    def __init__(self, address: str = CONTROLLER_ADDRESS, access: Access | None = None) -> None:
        self._connection = Connection.to(address, access)
        self._sender = awaiting.AsyncSender(self._connection)

    async def send(
        self,
        source: str | int,
        destination: str | int,
        payload: bytes = b"",
        *,
        id: str = "",
        timeout_seconds: float | None = None,
    ) -> Outcome:
        """Serve one request. One that is sent again with the same `id` gets its first outcome."""
        return await self._sender.send(source, destination, payload, id, timeout_seconds)

    async def inject(
        self,
        demand: Demand,
        *,
        rate: float | None = None,
        replay: float | None = None,
        reset: bool = False,
        order: Order = None,
        nodes: int | None = None,
        seed: int = 0,
        retry_for_seconds: float = 60,
        out: str | os.PathLike[str] | None = None,
        command: str = "",
        observers: Sequence[Observer] = (),
    ) -> Result:
        """As `Client.inject`. The demand is read on a thread; the observers run on this loop."""
        return await awaiting.job(
            injecting.inject,
            self._connection,
            demand,
            rate=rate,
            replay=replay,
            reset=reset,
            order=order,
            nodes=nodes,
            seed=seed,
            retry_for_seconds=retry_for_seconds,
            out=out,
            command=command,
            observers=awaiting.on_this_loop(observers),
        )

    async def send_file(
        self,
        source: str | int,
        destination: str | int,
        file: BinaryIO,
        *,
        rate: float | None = None,
        retry_for_seconds: float = 60,
    ) -> Transfer:
        """As `Client.send_file`. The file is read on a thread."""
        return await awaiting.job(
            sending.send_file,
            self._connection,
            source,
            destination,
            file,
            rate=rate,
            retry_for_seconds=retry_for_seconds,
        )

    async def receive_file(
        self,
        destination: str | int,
        file: BinaryIO,
        *,
        transfer: str | None = None,
        count: int | None = None,
        after_seq: int = 0,
        new: bool = False,
        timeout_seconds: float | None = None,
    ) -> None:
        """As `Client.receive_file`. The file is written on a thread."""
        await awaiting.job(
            receiving.receive_file,
            self._connection,
            destination,
            file,
            transfer=transfer,
            count=count,
            after_seq=after_seq,
            new=new,
            timeout_seconds=timeout_seconds,
        )

    async def layout(self) -> Layout:
        """The committed order, the totals and the cluster's health."""
        return await awaiting.answer(calls.layout(self._connection))

    async def wait_until_ready(self, timeout_seconds: float = 60) -> Layout:
        """The layout, once there is a controller and its line serves."""
        return await awaiting.job(pacing.wait_until_ready, self._connection, timeout_seconds)

    async def reset(self, order: Iterable[str | int] = ()) -> Layout:
        """Start a new line with nothing learned, by default in the last starting order."""
        return await awaiting.answer(calls.reset(self._connection, order))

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
