"""The one event loop on which blocking callers run clusters.

gRPC allows one loop in a process. On a thread of its own it also suits a notebook, whose loop is
already running, and it leaves signals to the caller's thread.
"""

import asyncio
import os
import threading
from collections.abc import Coroutine
from concurrent.futures import Future
from functools import cache
from typing import Any, TypeVar

from gread.binding.watchdog import spare_this_thread
from gread.errors import GreadError
from gread.wire import forks
from gread.wire.endpoints import new_event_loop

Value = TypeVar("Value")
_starting = threading.Lock()


@cache
def _loop_and_owner() -> tuple[asyncio.AbstractEventLoop, int]:
    loop = new_event_loop()
    loop.call_soon(spare_this_thread)
    threading.Thread(target=loop.run_forever, name="gread", daemon=True).start()
    return loop, os.getpid()


def start(job: Coroutine[Any, Any, Value]) -> Future[Value]:
    with _starting:
        loop, owner = _loop_and_owner()
    if owner != os.getpid():
        job.close()
        raise GreadError(forks.REMEDY)
    return asyncio.run_coroutine_threadsafe(job, loop)


def finish(job: Coroutine[Any, Any, Value]) -> Value:
    """Run a job to its end. If we are interrupted, it is cancelled and tidies up before we go."""
    tidy = threading.Event()

    async def run() -> Value:
        try:
            return await job
        finally:
            tidy.set()

    try:
        future = start(run())
    except GreadError:
        job.close()
        raise
    try:
        return future.result()
    finally:
        if future.cancel():
            tidy.wait(5)
