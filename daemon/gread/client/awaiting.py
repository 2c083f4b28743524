"""Awaiting a client's calls and its longer jobs, from any event loop and without blocking it."""

import asyncio
import threading
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import TypeVar
from weakref import WeakKeyDictionary

from gread.client import checks
from gread.client.calls import Call, Stream
from gread.client.connection import CALLS_PER_CHANNEL, Connection

Value = TypeVar("Value")

_TIDYING_SECONDS = 5


class Turns:
    """Any number of tasks may send at once. They take turns, to stay within the limit on calls."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._turns = WeakKeyDictionary[asyncio.AbstractEventLoop, asyncio.Semaphore]()

    async def answer(self, call: Callable[[], Call[Value]], timeout_seconds: float | None) -> Value:
        """The wait for a turn counts towards the timeout."""
        loop = asyncio.get_running_loop()
        turn = self._turns.setdefault(loop, asyncio.Semaphore(CALLS_PER_CHANNEL))
        try:
            async with asyncio.timeout(checks.timeout(timeout_seconds)), turn:
                return await answer(call())
        except TimeoutError:
            raise self._connection.timeout_error() from None


async def answer(call: Call[Value]) -> Value:
    ended: Future[None] = Future()
    ended.set_running_or_notify_cancel()
    rpc = call.connection.start(call.name, call.request, call.timeout_seconds)
    rpc.add_done_callback(lambda _: ended.set_result(None))
    try:
        await asyncio.wrap_future(ended)
        with call.connection.explaining():
            return call.read(rpc.result())
    finally:
        rpc.cancel()


async def answers(stream: Stream[Value]) -> AsyncIterator[Value]:
    """Each is read only when it is asked for, so a slow reader holds back the stream."""
    read = partial(next, stream.answers(), None)
    try:
        while (value := await _on_thread(read)) is not None:
            yield value
    finally:
        stream.rpc.cancel()


async def job(work: Callable[[Connection], Value], connection: Connection) -> Value:
    """Do blocking work on a connection of its own. If we are cancelled, it stops and tidies up."""
    with connection.twin() as twin:
        working = _on_thread(partial(work, twin))
        try:
            return await asyncio.shield(working)
        finally:
            twin.close()
            with suppress(Exception):
                await asyncio.wait_for(working, _TIDYING_SECONDS)


def on_this_loop(observers: Sequence[Callable[[Value], None]]) -> list[Callable[[Value], None]]:
    """Observers that a job may call from its thread, and that run where their caller does."""
    loop = asyncio.get_running_loop()

    async def observe(observer: Callable[[Value], None], served: Value) -> None:
        observer(served)

    def hand_over(observer: Callable[[Value], None], served: Value) -> None:
        asyncio.run_coroutine_threadsafe(observe(observer, served), loop).result()

    return [partial(hand_over, observer) for observer in checks.observers(observers)]


def _on_thread(work: Callable[[], Value]) -> asyncio.Future[Value]:
    """Not on the loop's pool, which a few idle streams would fill and an exit would wait for."""
    result: Future[Value] = Future()
    result.set_running_or_notify_cancel()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=run, name="gread-client", daemon=True).start()
    return asyncio.wrap_future(result)
