"""Streams of frames: one writer sends all that is waiting, and never waits to fill a frame."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from itertools import islice
from typing import Any, Protocol, TypeVar

import grpc
from google.protobuf.message import DecodeError, Message

from gread import limits
from gread.v1.link_pb2 import EncodedLinkFrame, LinkFrame, LinkMessage

# All the ways in which a stream ends badly. A frame that cannot be read is one of them.
STREAM_ERRORS = (
    grpc.aio.BaseError,
    grpc.RpcError,
    asyncio.InvalidStateError,
    DecodeError,
)

_FRAME_BYTES = 2 * limits.MIB

Frame = TypeVar("Frame", bound=Message)


class FrameStream(Protocol):
    """Either end of a bidirectional call."""

    def read(self) -> Awaitable[Any]: ...
    def write(self, frame: Any, /) -> Awaitable[None]: ...


def split(frame: Frame, field: str) -> list[Frame]:
    """The frame, or if it is too large, several that share out its repeated field."""
    items = getattr(frame, field)
    if len(items) < 2 or frame.ByteSize() <= _FRAME_BYTES:
        return [frame] if items else []
    fields: Any = {each.name: value for each, value in frame.ListFields()}
    pieces: list[list[Message]] = []
    room = 0
    for item in items[:]:
        if (size := item.ByteSize()) > room:
            pieces.append([])
            room = _FRAME_BYTES
        pieces[-1].append(item)
        room -= size
    return [type(frame)(**{**fields, field: piece}) for piece in pieces]


def encode_link_frames(
    epoch: int, messages: list[LinkMessage], ideal_times: Sequence[float] = ()
) -> list[bytes]:
    """As few `LinkFrame`s as hold the messages, ready for the wire.

    Putting a message into a frame would copy it, which takes twice as long as encoding it.
    """
    encoded = [message.SerializeToString() for message in messages]
    if sum(map(len, encoded)) <= _FRAME_BYTES:
        whole = EncodedLinkFrame(epoch=epoch, messages=encoded)
        if ideal_times:
            whole.ideal_times.extend(ideal_times)
        return [whole.SerializeToString()]
    frames, times = split(LinkFrame(epoch=epoch, messages=messages), "messages"), iter(ideal_times)
    for frame in frames:
        frame.ideal_times.extend(islice(times, len(frame.messages)))
    return [frame.SerializeToString() for frame in frames]


async def read_frames(stream: FrameStream, take: Callable[[Any], None]) -> None:
    """Hand on each frame until the stream ends."""
    while isinstance(frame := await stream.read(), Message):
        take(frame)
        del frame  # Or an idle stream would keep its last one in memory.
    if frame is None:  # That is how a caller learns of a frame that cannot be read.
        raise DecodeError


async def write_frames(
    write: Callable[[Any], Awaitable[None]], waiting: Callable[[], list[Any]], filled: asyncio.Event
) -> None:
    """Send what is `waiting`, each time that `filled` is set."""
    while True:
        filled.clear()
        frames = waiting()
        while frames:
            await write(frames.pop(0))
        await filled.wait()


async def until_one_ends(*jobs: Coroutine[Any, Any, Any]) -> None:
    """Run the jobs together. When one ends, cancel the others and raise what it raised."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in tasks:
        if task in done and not task.cancelled():
            task.result()
