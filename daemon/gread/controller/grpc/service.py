"""`gread.v1.ControllerService`: what clients call."""

import functools
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import aclosing
from dataclasses import asdict
from typing import Any

from grpc import StatusCode
from msgspec import structs

from gread import limits
from gread.controller.driver import Driver
from gread.controller.driver.deliveries import Kept
from gread.controller.grpc.injection import Injection
from gread.controller.grpc.protos import layout_to_proto, outcome_to_proto, submission_from_proto
from gread.controller.hosts.gateway import Gateway
from gread.errors import GreadError, InputError, LineChangedError, UnavailableError
from gread.model.outcome import Outcome
from gread.protocol.messages import move_to_proto
from gread.v1 import controller_pb2 as pb
from gread.v1.controller_pb2_grpc import ControllerServiceServicer
from gread.values.layout import Layout
from gread.wire.frames import STREAM_ERRORS
from gread.wire.status import abort

_WATCHED_AT_ONCE = 256  # With the longest names this stays under a client's usual 4 MiB.
_TRAFFIC_BYTES = 3 * limits.MIB  # So does this.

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


def _in_parts(outcomes: list[Outcome]) -> Iterator[Iterable[pb.Outcome]]:
    for start in range(0, len(outcomes), _WATCHED_AT_ONCE):
        yield map(outcome_to_proto, outcomes[start : start + _WATCHED_AT_ONCE])


def _collected(kept: Kept) -> pb.CollectResponse:
    _, delivery, part = kept
    return pb.CollectResponse(
        seq=delivery.seq,
        source=delivery.source,
        payload=delivery.payload,
        part=pb.Part(**structs.asdict(part)) if part else None,
    )


class ControllerService(ControllerServiceServicer):
    def __init__(self, driver: Driver, gateway: Gateway | None = None) -> None:
        self._driver, self._gateway = driver, gateway
        self.open_calls = 0

    @_with_status
    async def Send(self, request: pb.SendRequest, context: Any) -> pb.SendResponse:
        outcome = await self._driver.send(submission_from_proto(request))
        return pb.SendResponse(
            hops=outcome.hops, swaps=outcome.swaps, outcome=outcome_to_proto(outcome)
        )

    @_with_status
    async def Inject(self, _: object, context: Any) -> None:
        await Injection(self._driver, context).serve()

    @_with_status
    async def Withdraw(self, request: pb.WithdrawRequest, context: Any) -> pb.WithdrawResponse:
        ids = list(dict.fromkeys(request.ids))
        if len(ids) > limits.REMEMBERED_IDS or any(len(i) > limits.ID_CHARACTERS for i in ids):
            raise InputError(
                f"withdraw up to {limits.REMEMBERED_IDS:,} ids at a time, "
                f"each of up to {limits.ID_CHARACTERS} characters"
            )
        served = sorted(self._driver.withdraw(ids, request.line_id), key=lambda each: each.seq)
        news = (outcome for outcome in served if outcome.seq > request.after_seq)
        return pb.WithdrawResponse(outcomes=map(outcome_to_proto, news))

    @_with_status
    async def GetLayout(self, request: pb.GetLayoutRequest, context: Any) -> pb.GetLayoutResponse:
        return pb.GetLayoutResponse(layout=self._shown(await self._driver.fresh_layout()))

    @_with_status
    async def Watch(self, request: pb.WatchRequest, context: Any) -> None:
        async with aclosing(self._driver.watch(with_seen_rows=request.with_seen_rows)) as events:
            async for event in events:
                if event.layout:
                    layout = self._shown(event.layout)
                    await context.write(pb.WatchResponse(layout=layout, missed=event.missed))
                for outcomes in _in_parts(event.outcomes):
                    await context.write(pb.WatchResponse(outcomes=outcomes))
                for rows in _in_parts(event.seen_rows):
                    await context.write(pb.WatchResponse(seen_rows=rows))
                if event.moves:
                    await context.write(pb.WatchResponse(moves=map(move_to_proto, event.moves)))
        raise UnavailableError(str(self._driver.failure))

    @_with_status
    async def Receive(self, request: pb.ReceiveRequest, context: Any) -> None:
        node = self._driver.find(request.destination)
        async for delivery in self._driver.deliveries.read(node, request.after_seq):
            await context.write(pb.ReceiveResponse(**asdict(delivery)))
        raise UnavailableError(str(self._driver.failure))

    @_with_status
    async def Collect(self, request: pb.CollectRequest, context: Any) -> None:
        node, deliveries = self._node_of(request), self._driver.deliveries
        if not request.timeout_seconds >= 0:
            raise InputError(f"`timeout_seconds` is {request.timeout_seconds}; give 0 or more")
        patience = request.timeout_seconds if request.HasField("timeout_seconds") else None
        if request.transfer:
            for kept in deliveries.of_transfer(node, request.transfer):
                await context.write(_collected(kept))
        else:
            async for kept in deliveries.read_all(node, request.after_seq, patience):
                await context.write(_collected(kept))

    @_with_status
    async def EndTransfer(
        self, request: pb.EndTransferRequest, context: Any
    ) -> pb.EndTransferResponse:
        self._driver.deliveries.end_transfer(
            request.id, self._node_of(request), request.size, abandoned=request.abandoned
        )
        return pb.EndTransferResponse()

    @_with_status
    async def GetTransfer(
        self, request: pb.GetTransferRequest, context: Any
    ) -> pb.GetTransferResponse:
        transfers = self._driver.deliveries.transfers
        if request.HasField("destination"):
            node = self._driver.find(request.destination)
            return pb.GetTransferResponse(transfer=transfers.latest_for(node))
        return pb.GetTransferResponse(transfer=transfers.get(request.id))

    @_with_status
    async def Reset(self, request: pb.ResetRequest, context: Any) -> pb.ResetResponse:
        if self._gateway:
            self._gateway.check_reset(request.order)
        layout = await self._driver.reset(list(request.order))
        return pb.ResetResponse(layout=self._shown(layout))

    @_with_status
    async def Configure(self, request: pb.ConfigureRequest, context: Any) -> pb.ConfigureResponse:
        given = {field.name: value for field, value in request.ListFields()}
        policy, options = given.pop("policy", None), dict(given.pop("options", {}))
        layout = await self._driver.configure(policy, options, links=given)
        return pb.ConfigureResponse(layout=self._shown(layout))

    @_with_status
    async def Arrange(self, request: pb.ArrangeRequest, context: Any) -> pb.ArrangeResponse:
        return pb.ArrangeResponse(layout=self._shown(self._driver.arrange(list(request.order))))

    @_with_status
    async def GetTraffic(
        self, request: pb.GetTrafficRequest, context: Any
    ) -> pb.GetTrafficResponse:
        busiest = self._driver.figures.pairs.busiest(request.limit or limits.COUNTED_PAIRS)
        answer, size = pb.GetTrafficResponse(left_out=busiest.left_out), 0
        for pair in busiest.pairs:
            size += answer.pairs.add(**pair._asdict()).ByteSize()
            if size > _TRAFFIC_BYTES:
                answer.left_out = True
                break
        return answer

    def _shown(self, layout: Layout) -> pb.Layout:
        return layout_to_proto(self._gateway.added_to(layout) if self._gateway else layout)

    def _node_of(self, request: pb.CollectRequest | pb.EndTransferRequest) -> str:
        if request.line_id not in ("", self._driver.status().line_id):
            raise LineChangedError(
                "the line was reset, or its controller restarted; receive and send again"
            )
        return self._driver.find(request.destination)
