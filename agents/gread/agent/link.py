"""One end of one link, for one epoch."""

import asyncio
import contextlib
import random
import time
from collections.abc import Callable

from gread.emulation import Emulation
from gread.protocol.agent import Agent
from gread.protocol.host import Host
from gread.protocol.messages import Side
from gread.v1.link_pb2 import LinkFrame
from gread.wire.frames import (
    STREAM_ERRORS,
    FrameStream,
    read_frames,
    split,
    until_one_ends,
    write_frames,
)


class LinkEnd:
    """Feeds an agent the frames from one side, and sends what the agent has for that side."""

    def __init__(
        self,
        host: Host,
        agent: Agent,
        side: Side,
        emulation: Emulation,
        flush: Callable[[Agent], None],
    ) -> None:
        self.filled = asyncio.Event()
        self.closed = asyncio.Event()
        self.in_use = False
        self.blackholed = False
        self._host, self._agent, self._side = host, agent, side
        self._emulation, self._flush = emulation, flush
        self._epoch, self._outbox = host.epoch, agent.slot.outbox[side]

    async def run(self, stream: FrameStream, first: LinkFrame | None = None) -> None:
        """Carry frames until the link fails or is closed."""
        self.in_use = True
        self._agent.greet(self._side)
        jobs = [self._read(stream, first), self._write(stream), self.closed.wait()]
        try:
            with contextlib.suppress(*STREAM_ERRORS):
                await until_one_ends(*jobs)
        finally:
            slot = self._agent.slot.number
            self._host.lose_link(min(slot, slot + self._side), self._epoch)
            self._flush(self._agent)

    async def _read(self, stream: FrameStream, first: LinkFrame | None) -> None:
        if first is not None:
            self._take(first)
        await read_frames(stream, self._take)

    def _take(self, frame: LinkFrame) -> None:
        if not self.blackholed:
            slot, now = self._agent.slot.number, time.monotonic()
            self._host.receive(slot, self._side, frame.epoch, frame.messages[:], now)
            self._flush(self._agent)

    def _waiting(self) -> list[LinkFrame]:
        frame = LinkFrame(epoch=self._epoch, messages=self._outbox)
        self._outbox.clear()
        return split(frame, "messages")

    async def _write(self, stream: FrameStream) -> None:
        emulation = self._emulation
        # The controller's window bounds all that can be on a link, and so this queue.
        delayed: asyncio.Queue[tuple[float, LinkFrame]] = asyncio.Queue()

        async def send(frame: LinkFrame) -> None:
            if not self.blackholed:
                await stream.write(frame)

        async def hold(frame: LinkFrame) -> None:
            delayed.put_nowait((time.monotonic() + emulation.delay_seconds(random.random()), frame))

        async def release() -> None:
            while True:
                due, frame = await delayed.get()
                while (early := due - time.monotonic()) > 0:
                    await asyncio.sleep(early)
                await send(frame)

        if emulation.link_delay_seconds or emulation.link_jitter_seconds:
            writer = write_frames(hold, self._waiting, self.filled)
            await until_one_ends(writer, release())
        else:
            await write_frames(send, self._waiting, self.filled)
