"""Work that goes on for as long as the controller does."""

import asyncio
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from typing import Any

from gread.controller.driver import Driver
from gread.errors import GreadError


@asynccontextmanager
async def background_task(driver: Driver, job: Coroutine[Any, Any, None]) -> AsyncIterator[None]:
    """Run a job for the length of a block. If it fails, the controller stops and says why."""

    def on_done(task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            driver.stop(error if isinstance(error, GreadError) else GreadError(repr(error)))

    task = asyncio.create_task(job)
    task.add_done_callback(on_done)
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])
