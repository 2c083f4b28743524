"""Streams of frames: one writer sends all that is waiting, and never waits to fill a frame."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from typing import Any, Protocol

import grpc
import msgspec

from gread import limits
from gread.v1.cluster_pb2 import Frame

# All the ways in which a stream ends badly. A frame that cannot be read is one of them.
STREAM_ERRORS = (
    grpc.aio.BaseError,
    grpc.RpcError,
    asyncio.InvalidStateError,
    msgspec.DecodeError,
    UnicodeDecodeError,
    RecursionError,
)

_FRAME_BYTES = 2 * limits.MIB
_encode = msgspec.msgpack.Encoder().encode


class Stream(Protocol):
    """Either end of a bidirectional call."""

    def read(self) -> Awaitable[Any]: ...
    def write(self, frame: Frame, /) -> Awaitable[None]: ...


def pack(epoch: int, messages: Sequence[object]) -> list[Frame]:
    """The messages as one frame, or as several if one would be too large."""
    packed = _encode(messages)
    if len(packed) <= _FRAME_BYTES or len(messages) == 1:
        return [Frame(epoch=epoch, messages=packed)]
    half = len(messages) // 2
    return pack(epoch, messages[:half]) + pack(epoch, messages[half:])


async def read_frames(stream: Stream, take: Callable[[Frame], None]) -> None:
    """Hand on each frame until the stream ends."""
    while isinstance(frame := await stream.read(), Frame):
        take(frame)


async def write_frames(
    write: Callable[[Frame], Awaitable[None]],
    outbox: list[Any],
    filled: asyncio.Event,
    epoch: Callable[[], int],
) -> None:
    """Empty `outbox` each time that `filled` is set."""
    while True:
        while outbox:
            frames = pack(epoch(), outbox)
            outbox.clear()
            for frame in frames:
                await write(frame)
        filled.clear()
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
