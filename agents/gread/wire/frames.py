"""Streams of frames: one writer sends all that is waiting, and never waits to fill a frame."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from typing import Any, Protocol, TypeVar

import grpc
from google.protobuf.message import DecodeError, Message

from gread import limits

# All the ways in which a stream ends badly. A frame that cannot be read is one of them.
STREAM_ERRORS = (
    grpc.aio.BaseError,
    grpc.RpcError,
    asyncio.InvalidStateError,
    DecodeError,
)

_FRAME_BYTES = 2 * limits.MIB

Frame = TypeVar("Frame", bound=Message)
Item = TypeVar("Item")


class FrameStream(Protocol):
    """Either end of a bidirectional call."""

    def read(self) -> Awaitable[Any]: ...
    def write(self, frame: Any, /) -> Awaitable[None]: ...


def pack(items: Sequence[Item], frame_of: Callable[[Sequence[Item]], Frame]) -> list[Frame]:
    """The items as one frame, or as several if one would be too large."""
    if not items:
        return []
    frame = frame_of(items)
    if len(items) == 1 or frame.ByteSize() <= _FRAME_BYTES:
        return [frame]
    del frame
    half = len(items) // 2
    return pack(items[:half], frame_of) + pack(items[half:], frame_of)


async def read_frames(stream: FrameStream, take: Callable[[Any], None]) -> None:
    """Hand on each frame until the stream ends."""
    while isinstance(frame := await stream.read(), Message):
        take(frame)
        del frame  # Or an idle stream would keep its last one in memory.


async def write_frames(
    write: Callable[[Frame], Awaitable[None]],
    waiting: Callable[[], list[Frame]],
    filled: asyncio.Event,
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
