"""Links as gRPC streams, with a server for each agent."""

import asyncio
from collections.abc import Sequence
from functools import partial
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from gread.agent.link import Admit, LinkEnd
from gread.v1.link_pb2 import LinkFrame, LinkMessage
from gread.wire import endpoints, frames
from gread.wire.access import Access
from gread.wire.address import Address

# The generated stubs would encode each frame, and ours are encoded already.
_SERVICE, _METHOD = "gread.v1.LinkService", "Connect"
_PATH = f"/{_SERVICE}/{_METHOD}"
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
        answer = partial(self._answer, slot)
        method: Any = grpc.stream_stream_rpc_method_handler(answer, LinkFrame.FromString)
        service = grpc.method_handlers_generic_handler(_SERVICE, {_METHOD: method})
        server.add_generic_rpc_handlers([service])
        await server.start()
        self._servers.append(server)
        return bound

    async def _call(self, end: LinkEnd, channel: grpc.aio.Channel) -> str:
        proof = (("gread-slot", str(end.slot)), ("gread-epoch", str(end.epoch)))
        async with channel:
            connect: Any = channel.stream_stream(_PATH, response_deserializer=LinkFrame.FromString)
            call = connect(metadata=self._access.metadata + proof)
            try:
                first = await call.read()  # A neighbour that takes the link speaks first.
            except frames.STREAM_ERRORS as error:
                details = error.details() if isinstance(error, grpc.aio.AioRpcError) else None
                return details or "it does not answer"
            if not isinstance(first, LinkFrame):
                return "it hung up"
            if end.is_unused:
                await _GrpcConnection(end, call).run(first)
            return ""

    async def _answer(self, slot: int, _: object, context: Any) -> None:
        claim = endpoints.metadata_of(context.invocation_metadata())
        epoch = claim.get("gread-epoch", "")[:20]
        is_neighbour = claim.get("gread-slot") == str(slot - 1) and epoch.isdecimal()
        if is_neighbour and (end := self._admit(slot, int(epoch))):
            await _GrpcConnection(end, context).run()
        else:
            await context.abort(
                grpc.StatusCode.PERMISSION_DENIED,
                f"slot {slot} takes one link, from its left neighbour in its cluster's epoch",
            )


class _GrpcConnection:
    """A link's call, as its `LinkConnection`. gRPC allows one reader and one writer."""

    def __init__(self, end: LinkEnd, call: frames.FrameStream) -> None:
        self._end, self._call = end, call
        self._waiting: list[LinkMessage] = []
        self._ideal_times: list[float] = []
        self._filled, self._closed = asyncio.Event(), asyncio.Event()

    def send(self, messages: list[LinkMessage], ideal_times: Sequence[float]) -> None:
        self._waiting += messages
        self._ideal_times += ideal_times
        self._filled.set()

    def close(self) -> None:
        self._closed.set()

    async def run(self, first: LinkFrame | None = None) -> None:
        """Carry frames until the link fails or is closed."""
        end, reason = self._end, ""
        end.on_open(self)
        if first is not None:
            self._on_frame(first)
        reading = frames.read_frames(self._call, self._on_frame)
        writing = frames.write_frames(self._call.write, self._take_waiting, self._filled)
        try:
            await frames.until_one_ends(reading, writing, self._closed.wait())
        except DecodeError:
            reason = "it is no LinkFrame"
        except frames.STREAM_ERRORS:
            pass
        finally:
            end.on_end(reason)

    def _on_frame(self, frame: LinkFrame) -> None:
        self._end.on_frame(frame.epoch, frame.messages[:], frame.ideal_times[:])

    def _take_waiting(self) -> list[bytes]:
        messages, self._waiting = self._waiting, []
        ideal_times, self._ideal_times = self._ideal_times, []
        return frames.encode_link_frames(self._end.epoch, messages, ideal_times) if messages else []
