"""Running a user's policy beside the event loop, which must answer however long that takes."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

from gread.binding.bound import name_request, policy_failure
from gread.binding.watchdog import OverdueError, Worker, spare_this_thread
from gread.controller.logic.checking import BusyError, Checker
from gread.controller.logic.ticket import Forecast, Ticket

_SECONDS_PER_TURN = 0.05  # Of the loop, for all the requests that it waits for in that turn.

Value = TypeVar("Value")


class ModelThread:
    def __init__(self, on_done: Callable[[], None]) -> None:
        """`on_done` is called on the loop when an answer comes that was not waited for."""
        self._on_done = on_done
        self._worker = Worker()
        self._pending: tuple[Checker, Future[Forecast]] | None = None
        self._end_of_turn: float | None = None

    def is_busy(self) -> bool:
        return self._pending is not None and not self._pending[1].done()

    def consult(self, checker: Checker, ticket: Ticket) -> Forecast:
        """Most answers come at once, and waiting for them is cheaper than a turn of the loop."""
        if self._pending is None or self._pending[0] is not checker:
            self._pending = checker, self._start(checker, ticket)
        if self.is_busy():
            raise BusyError
        (_, future), self._pending = self._pending, None
        try:
            return future.result()
        except OverdueError as error:
            request = ticket.submission
            task = name_request(ticket.number, request.source, request.destination)
            raise policy_failure(checker.model.policy.rules, task, error) from None

    def _start(self, checker: Checker, ticket: Ticket) -> Future[Forecast]:
        loop = asyncio.get_running_loop()
        if self._end_of_turn is None:
            self._end_of_turn = time.monotonic() + _SECONDS_PER_TURN
            loop.call_soon(self._end_turn)
        future = self._worker.start(lambda: checker.serve(ticket))
        try:
            future.exception(self._end_of_turn - time.monotonic())
        except TimeoutError:
            future.add_done_callback(lambda _: self._call_back(loop))
        return future

    def _end_turn(self) -> None:
        self._end_of_turn = None

    def _call_back(self, loop: asyncio.AbstractEventLoop) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            loop.call_soon_threadsafe(self._on_done)


async def off_the_loop(job: Callable[[], Value]) -> Value:
    """Await a job that consults a policy and changes nothing. If we are cancelled, it runs on."""

    def run() -> Value:
        spare_this_thread()
        return job()

    return await asyncio.wrap_future(Worker().start(run))
