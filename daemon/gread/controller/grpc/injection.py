"""One call of `Inject`: reading its batches, having them served, and answering them in order."""

import asyncio
import time
from typing import Any, NamedTuple

from gread import limits
from gread.controller.driver import Driver, Receipt
from gread.controller.grpc.protos import outcome_to_proto, submission_from_proto
from gread.controller.grpc.transit import Transit
from gread.controller.logic.ticket import Sender, Submission
from gread.v1 import controller_pb2 as pb

# With so much unanswered nothing is read, and gRPC's flow control slows the client down.
_UNANSWERED_BYTES = limits.MESSAGE_BYTES
_OVERHEAD_BYTES = 512  # About what we keep for a request or a batch, beside its message.


class _Batch(NamedTuple):
    submissions: list[Submission]
    line_id: str
    arrived_seconds: float
    size: int


class Injection:
    """Batches are read even while the line is full, as time in a socket would go uncounted.

    An error waits in the queues too, so that the batches before it are still answered.
    """

    def __init__(self, driver: Driver, context: Any) -> None:
        self._driver, self._context = driver, context
        self._arrived: asyncio.Queue[_Batch | Exception | None] = asyncio.Queue()
        self._taken: asyncio.Queue[tuple[_Batch, Receipt] | Exception | None] = asyncio.Queue()
        self._unanswered_bytes = 0
        self._answered = asyncio.Event()
        self._transit = Transit()

    async def serve(self) -> None:
        tasks = [asyncio.create_task(self._read()), asyncio.create_task(self._submit())]
        try:
            while taken := await self._taken.get():
                if isinstance(taken, Exception):
                    raise taken
                await self._answer(*taken)
        finally:
            for task in tasks:
                task.cancel()

    async def _read(self) -> None:
        try:
            while isinstance(message := await self._context.read(), pb.InjectRequest):
                now = time.monotonic()
                submissions = list(map(submission_from_proto, message.requests))
                if message.HasField("sent_seconds"):
                    _backdate(submissions, self._transit.extra_seconds(message.sent_seconds, now))
                size = message.ByteSize() + _OVERHEAD_BYTES * (len(message.requests) + 1)
                self._arrived.put_nowait(_Batch(submissions, message.line_id, now, size))
                self._unanswered_bytes += size
                while self._unanswered_bytes >= _UNANSWERED_BYTES:
                    self._answered.clear()
                    await self._answered.wait()
            self._arrived.put_nowait(None)
        except Exception as error:
            self._arrived.put_nowait(error)

    async def _submit(self) -> None:
        sender = Sender()
        try:
            while isinstance(batch := await self._arrived.get(), _Batch):
                receipt = await self._driver.submit(batch.submissions, batch.line_id, sender)
                self._taken.put_nowait((batch, receipt))
                if receipt.error:
                    return
            self._taken.put_nowait(batch)
        except Exception as error:
            self._taken.put_nowait(error)

    async def _answer(self, batch: _Batch, receipt: Receipt) -> None:
        await self._driver.committed(receipt)
        outcomes, arrived = receipt.outcomes, batch.arrived_seconds
        answer = pb.InjectResponse(
            outcomes=map(outcome_to_proto, outcomes),
            due_seconds=[(outcome.due_seconds or arrived) - arrived for outcome in outcomes],
        )
        await self._context.write(answer)
        if receipt.error:
            raise receipt.error
        self._unanswered_bytes -= batch.size
        self._answered.set()


def _backdate(submissions: list[Submission], seconds: float) -> None:
    for submission in submissions:
        if submission.due_seconds is not None:
            submission.due_seconds -= seconds
