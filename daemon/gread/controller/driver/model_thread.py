"""Running a user's policy beside the event loop, which must answer however long that takes."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import TypeVar

from gread.binding.watchdog import OverdueError, Worker, spare_this_thread
from gread.controller.logic.question import Answer, Question
from gread.controller.logic.ticket import Forecast

_SECONDS_PER_TURN = 0.05  # Of the loop, for all the answers that it waits for in that turn.
_SECONDS_PER_QUESTION = 0.02  # After this the answers so far go back, so that the line has work.

Value = TypeVar("Value")


class ModelThread:
    def __init__(
        self, bring: Callable[[Question, Callable[[], list[Answer]]], None], *, waits: bool
    ) -> None:
        """`bring` is called on the loop with what gives the answers that were not waited for."""
        self._bring, self._seconds_per_turn = bring, _SECONDS_PER_TURN if waits else 0
        self._worker = Worker()
        self._end_of_turn: float | None = None

    def ask(self, question: Question) -> list[Answer] | None:
        """Most answers come at once, and waiting for them is cheaper than a turn of the loop."""
        loop = asyncio.get_running_loop()
        if self._end_of_turn is None:
            self._end_of_turn = time.monotonic() + self._seconds_per_turn
            loop.call_soon(self._end_turn)
        so_far: list[Answer] = []
        future = self._worker.start(lambda: _work_out(question, so_far))

        def bring_later(_: object) -> None:
            answers = partial(_answers, question, future, so_far)
            with suppress(RuntimeError):  # The loop has closed.
                loop.call_soon_threadsafe(self._bring, question, answers)

        try:
            future.exception(self._end_of_turn - time.monotonic())
        except TimeoutError:
            future.add_done_callback(bring_later)
            return None
        return _answers(question, future, so_far)

    def _end_turn(self) -> None:
        self._end_of_turn = None


def _work_out(question: Question, so_far: list[Answer]) -> None:
    enough = time.monotonic() + _SECONDS_PER_QUESTION
    for answer in question.answers():
        so_far.append(answer)
        if time.monotonic() > enough:
            return


def _answers(question: Question, done: Future[None], so_far: list[Answer]) -> list[Answer]:
    try:
        done.result()
    except OverdueError as error:  # The worker may be stuck in the policy still.
        forecasts = [answer for answer in so_far if isinstance(answer, Forecast)]
        return [*forecasts, question.failure(len(forecasts), error)]
    return so_far


async def off_the_loop(job: Callable[[], Value]) -> Value:
    """Await a job that consults a policy and changes nothing. If we are cancelled, it runs on."""

    def run() -> Value:
        spare_this_thread()
        return job()

    return await asyncio.wrap_future(Worker().start(run))
