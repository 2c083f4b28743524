"""Links as gRPC streams, with a server for each agent."""

import asyncio
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from gread.agent.link import Admit, LinkEnd
from gread.v1.link_pb2 import LinkFrame, LinkMessage
from gread.v1.link_pb2_grpc import LinkServiceServicer, LinkServiceStub
from gread.v1.link_pb2_grpc import add_LinkServiceServicer_to_server as add_link_service
from gread.wire import endpoints
from gread.wire.access import Access
from gread.wire.address import Address
from gread.wire.frames import STREAM_ERRORS, FrameStream, split, until_one_ends, write_frames

_CALLS_PER_AGENT = 64


class GrpcLinks:
    def __init__(self, access: Access, admit: Admit) -> None:
        self._access, self._admit = access, admit
        self._servers: list[grpc.aio.Server] = []
        self._name: str | None = None

    async def listen_for_others(
        self, slot: int, address: Address, advertise: str | None
    ) -> Address:
        """For a link from another process. Returns the address that it must dial."""
        bound = await self._serve(slot, address, pings=True)
        # All our agents share one certificate, made out to the name by which others know us.
        self._name = advertise or bound.reached_at().host
        return bound._replace(host=advertise or bound.host)

    async def listen(self, slot: int) -> Address:
        return await self._serve(slot, Address(), pings=False)

    async def dial_other(self, end: LinkEnd, address: Address) -> str:
        """As `dial`, for a link to another process."""
        return await self._call(end, endpoints.dial(address, self._access))

    async def dial(self, end: LinkEnd, address: Address) -> str:
        channel = endpoints.dial(address, self._access, name=self._name, pings=False)
        return await self._call(end, channel)

    async def close(self) -> None:
        await asyncio.gather(*(server.stop(0.2) for server in self._servers))

    async def _serve(self, slot: int, address: Address, *, pings: bool) -> Address:
        server, bound = endpoints.listen(
            address, self._access, most_calls=_CALLS_PER_AGENT, pings=pings
        )
        add_link_service(_LinkService(slot, self._admit), server)
        await server.start()
        self._servers.append(server)
        return bound

    async def _call(self, end: LinkEnd, channel: grpc.aio.Channel) -> str:
        proof = (("gread-slot", str(end.slot)), ("gread-epoch", str(end.epoch)))
        async with channel:
            call: Any = LinkServiceStub(channel).Connect(metadata=self._access.metadata + proof)
            try:
                first = await call.read()  # A neighbour that takes the link speaks first.
            except STREAM_ERRORS as error:
                details = error.details() if isinstance(error, grpc.aio.AioRpcError) else None
                return details or "it does not answer"
            if not isinstance(first, LinkFrame):
                return "it hung up"
            if end.is_unused:
                await _Stream(end, call).run(first)
            return ""


class _LinkService(LinkServiceServicer):
    def __init__(self, slot: int, admit: Admit) -> None:
        self._slot, self._admit = slot, admit

    async def Connect(self, request_iterator: Any, context: Any) -> Any:  # type: ignore[override]
        slot, claim = self._slot, endpoints.metadata_of(context.invocation_metadata())
        epoch = claim.get("gread-epoch", "")[:20]
        is_neighbour = claim.get("gread-slot") == str(slot - 1) and epoch.isdecimal()
        if is_neighbour and (end := self._admit(slot, int(epoch))):
            await _Stream(end, context).run()
        else:
            await context.abort(
                grpc.StatusCode.PERMISSION_DENIED,
                f"slot {slot} takes one link, from its left neighbour in its cluster's epoch",
            )


class _Stream:
    """A link's call, as its `Connection`. gRPC allows one reader and one writer."""

    def __init__(self, end: LinkEnd, call: FrameStream) -> None:
        self._end, self._call = end, call
        self._waiting: list[LinkMessage] = []
        self._filled, self._closed = asyncio.Event(), asyncio.Event()

    def send(self, messages: list[LinkMessage]) -> None:
        self._waiting += messages
        self._filled.set()

    def close(self) -> None:
        self._closed.set()

    async def run(self, first: LinkFrame | None = None) -> None:
        """Carry frames until the link fails or is closed."""
        end, reason = self._end, ""
        end.on_open(self)
        if first is not None:
            end.on_frame(first.epoch, first.messages[:])
        writing = write_frames(self._call.write, self._take_waiting, self._filled)
        try:
            await until_one_ends(self._read(), writing, self._closed.wait())
        except DecodeError:
            reason = "it is no LinkFrame"
        except STREAM_ERRORS:
            pass
        finally:
            end.on_end(reason)

    async def _read(self) -> None:
        while isinstance(frame := await self._call.read(), LinkFrame):
            self._end.on_frame(frame.epoch, frame.messages[:])
            del frame  # Or an idle link would keep its last one in memory.
        if frame is None:  # That is how a caller learns of a frame that cannot be read.
            raise DecodeError

    def _take_waiting(self) -> list[LinkFrame]:
        frame, self._waiting = LinkFrame(epoch=self._end.epoch, messages=self._waiting), []
        return split(frame, "messages")
