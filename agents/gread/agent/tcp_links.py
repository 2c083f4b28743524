"""Links within one process as plain TCP connections on loopback, one for each link.

The left agent dials, and first sends the epoch and its slot. After that each side sends its
`LinkFrame`s, each behind its length. A caller who does not know the epoch gets nothing read.
"""

import asyncio
import struct
from collections.abc import Sequence
from typing import cast

from google.protobuf.message import DecodeError

from gread import limits
from gread.agent.link import Admit, LinkEnd
from gread.v1.link_pb2 import LinkFrame, LinkMessage
from gread.wire.address import LOOPBACK, Address, cannot_listen
from gread.wire.frames import encode_link_frames

_PROOF = struct.Struct("!QI")  # The epoch, and the caller's slot.
_LENGTH = struct.Struct("!I")
_DIALS_AT_ONCE = 32  # Thousands would overflow the listener's queue, and wait a second each.
_MOST_UNPROVEN = 2 * _DIALS_AT_ONCE


class TcpLinks:
    def __init__(self, admit: Admit) -> None:
        self._admit = admit
        self._server: asyncio.Server | None = None
        self._dials = asyncio.Semaphore(_DIALS_AT_ONCE)
        self._unproven: dict[_UnprovenCaller, None] = {}  # Oldest first.

    async def listen(self, slot: int) -> Address:
        """All the process's agents share one listener."""
        if not self._server:
            try:
                self._server = await asyncio.get_running_loop().create_server(
                    lambda: _UnprovenCaller(self._admit, self._unproven), LOOPBACK, 0, backlog=1024
                )
            except OSError as error:
                raise cannot_listen(Address(), "`links`", error) from None
        return Address(LOOPBACK, self._server.sockets[0].getsockname()[1])

    async def dial(self, end: LinkEnd, address: Address) -> str:
        loop = asyncio.get_running_loop()
        answered: asyncio.Future[str] = loop.create_future()
        async with self._dials:
            try:
                socket, _ = await loop.create_connection(
                    lambda: _TcpConnection(end, answered), *address
                )
            except OSError as error:
                return str(error)
            try:
                socket.write(_PROOF.pack(end.epoch, end.slot))
                return await answered
            except asyncio.CancelledError:
                socket.abort()
                raise

    async def close(self) -> None:
        if self._server:
            self._server.close()
        for caller in list(self._unproven):
            caller.turn_away()


class _UnprovenCaller(asyncio.Protocol):
    """A caller, until it has shown whose neighbour it is."""

    def __init__(self, admit: Admit, unproven: dict["_UnprovenCaller", None]) -> None:
        self._admit, self._unproven = admit, unproven
        self._proof = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._socket = cast(asyncio.Transport, transport)
        self._unproven[self] = None
        # Silent ones must not use up our files. If a neighbour goes with them, it dials again.
        if len(self._unproven) > _MOST_UNPROVEN:
            next(iter(self._unproven)).turn_away()

    def data_received(self, data: bytes) -> None:
        self._proof += data
        if len(self._proof) < _PROOF.size:
            return
        epoch, left_slot = _PROOF.unpack_from(self._proof)
        # A neighbour says no more until we have spoken.
        if len(self._proof) > _PROOF.size or not (end := self._admit(left_slot + 1, epoch)):
            self.turn_away()
            return
        del self._unproven[self]
        link = _TcpConnection(end)
        self._socket.set_protocol(link)
        link.connection_made(self._socket)
        end.on_open(link)

    def connection_lost(self, error: Exception | None) -> None:
        self._unproven.pop(self, None)

    def turn_away(self) -> None:
        self._unproven.pop(self, None)
        self._socket.abort()


class _TcpConnection(asyncio.Protocol):
    """A link's socket, as its `LinkConnection`."""

    def __init__(self, end: LinkEnd, answered: asyncio.Future[str] | None = None) -> None:
        """The side that dials has the link once the other speaks, and tells that to `answered`."""
        self._end, self._answered = end, answered
        self._unread = bytearray()

    def send(self, messages: list[LinkMessage], ideal_times: Sequence[float]) -> None:
        for frame in encode_link_frames(self._end.epoch, messages, ideal_times):
            if not self._socket.is_closing():
                self._socket.write(_LENGTH.pack(len(frame)) + frame)

    def close(self) -> None:
        self._socket.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._socket = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        if self._answered and not self._open():
            return
        unread, start, messages, epoch = self._unread, 0, [], self._end.epoch
        ideal_times: list[float] = []
        unread += data
        try:
            while len(unread) - start >= _LENGTH.size:
                [length] = _LENGTH.unpack_from(unread, start)
                if length > limits.MESSAGE_BYTES:
                    raise DecodeError
                if (stop := start + _LENGTH.size + length) > len(unread):
                    break
                frame = LinkFrame.FromString(bytes(unread[start + _LENGTH.size : stop]))
                if frame.epoch == epoch:
                    messages += frame.messages[:]
                    ideal_times += frame.ideal_times[:]
                start = stop
        except DecodeError:
            self._end.on_end("it is no LinkFrame")
            return
        del unread[:start]
        if messages:
            self._end.on_frame(epoch, messages, ideal_times)

    def connection_lost(self, error: Exception | None) -> None:
        if not self._answered:
            self._end.on_end()
        elif not self._answered.done():
            self._answered.set_result("it hung up")

    def _open(self) -> bool:
        """Returns whether the link is still wanted."""
        assert self._answered
        if self._answered.done() or not self._end.is_unused:
            self.close()
            return False
        self._answered.set_result("")
        self._answered = None
        self._end.on_open(self)
        return True
