"""`gread.v1.ControllerService`: what clients call."""

import asyncio
import functools
from collections.abc import Awaitable, Callable
from dataclasses import asdict
from typing import Any

from grpc import StatusCode

from gread import limits
from gread.controller.driver import Driver, Receipt
from gread.controller.grpc.protos import layout_to_proto, outcome_to_proto
from gread.controller.logic.ticket import Submission
from gread.errors import GreadError, UnavailableError
from gread.v1 import controller_pb2 as pb
from gread.v1.controller_pb2_grpc import ControllerServiceServicer
from gread.wire.frames import STREAM_ERRORS
from gread.wire.status import abort

_UNANSWERED_BATCHES = 16
_WATCHED_AT_ONCE = 256  # With the longest names this stays under a client's usual 4 MiB.

Handler = Callable[[Any, Any, Any], Awaitable[Any]]


def _with_status(handler: Handler) -> Any:
    """Count the call, and end it with the status that fits a `GreadError`."""

    @functools.wraps(handler)
    async def call(self: Any, request: Any, context: Any) -> Any:
        # The server has a limit too, but there clients would use up the agents' share.
        if self.open_calls >= limits.CLIENT_CALLS:
            await context.abort(StatusCode.RESOURCE_EXHAUSTED, "too many calls are open")
        self.open_calls += 1
        try:
            return await handler(self, request, context)
        except GreadError as error:
            await abort(context, error)
        except STREAM_ERRORS:
            return None  # The client has gone.
        finally:
            self.open_calls -= 1

    return call


def _submission(request: pb.SendRequest) -> Submission:
    return Submission(request.source, request.destination, request.payload, request.id)


class ControllerService(ControllerServiceServicer):
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self.open_calls = 0

    @_with_status
    async def Send(self, request: pb.SendRequest, context: Any) -> pb.SendResponse:
        outcome = await self._driver.send(_submission(request))
        return pb.SendResponse(
            hops=outcome.hops, swaps=outcome.swaps, outcome=outcome_to_proto(outcome)
        )

    @_with_status
    async def Inject(self, _: object, context: Any) -> None:
        # While this is full nothing is read, and gRPC's flow control slows the client down.
        receipts: asyncio.Queue[Receipt | Exception | None] = asyncio.Queue(_UNANSWERED_BATCHES)
        taking = asyncio.create_task(self._take_batches(context, receipts))
        try:
            while receipt := await receipts.get():
                if isinstance(receipt, Exception):
                    raise receipt
                await self._driver.committed(receipt)
                outcomes = map(outcome_to_proto, receipt.outcomes)
                await context.write(pb.InjectResponse(outcomes=outcomes))
                if receipt.error:
                    raise receipt.error
        finally:
            taking.cancel()

    async def _take_batches(
        self, context: Any, receipts: asyncio.Queue[Receipt | Exception | None]
    ) -> None:
        """An error waits in the queue too, so that the batches before it are still answered."""
        try:
            while isinstance(batch := await context.read(), pb.InjectRequest):
                submissions = list(map(_submission, batch.requests))
                receipt = await self._driver.submit(submissions, batch.line_id)
                await receipts.put(receipt)
                if receipt.error:
                    break
            await receipts.put(None)
        except Exception as error:
            await receipts.put(error)

    @_with_status
    async def GetLayout(self, request: pb.GetLayoutRequest, context: Any) -> pb.GetLayoutResponse:
        return pb.GetLayoutResponse(layout=layout_to_proto(await self._driver.fresh_layout()))

    @_with_status
    async def Watch(self, request: pb.WatchRequest, context: Any) -> None:
        async for event in self._driver.watch():
            if event.layout:
                layout = layout_to_proto(event.layout)
                await context.write(pb.WatchResponse(layout=layout, missed=event.missed))
            for start in range(0, len(event.outcomes), _WATCHED_AT_ONCE):
                outcomes = map(outcome_to_proto, event.outcomes[start : start + _WATCHED_AT_ONCE])
                await context.write(pb.WatchResponse(outcomes=outcomes))
        raise UnavailableError(str(self._driver.failure))

    @_with_status
    async def Receive(self, request: pb.ReceiveRequest, context: Any) -> None:
        async for delivery in self._driver.deliveries(request.destination, request.after_seq):
            await context.write(pb.ReceiveResponse(**asdict(delivery)))
        raise UnavailableError(str(self._driver.failure))

    @_with_status
    async def Reset(self, request: pb.ResetRequest, context: Any) -> pb.ResetResponse:
        layout = await self._driver.reset(list(request.order))
        return pb.ResetResponse(layout=layout_to_proto(layout))
