"""`gread.v1.RegistryService`: the stream that each process of agents keeps open."""

import asyncio
import contextlib
from typing import Any
from urllib.parse import unquote

from gread import limits
from gread.controller.driver import Driver
from gread.controller.logic.membership import Process
from gread.errors import GreadError, InputError
from gread.v1.cluster_pb2 import CommandFrame, Registration, ReportFrame
from gread.v1.cluster_pb2_grpc import RegistryServiceServicer
from gread.wire.address import Address
from gread.wire.frames import STREAM_ERRORS, read_frames, split, until_one_ends, write_frames
from gread.wire.status import abort


class RegistryService(RegistryServiceServicer):
    def __init__(self, driver: Driver) -> None:
        self._driver = driver

    async def Register(self, _: object, context: Any) -> Any:  # type: ignore[override]
        driver, filled = self._driver, asyncio.Event()
        try:
            offer = await _read_offer(context)
            # Else they go with the first write, and gRPC sends them twice if that is cancelled.
            await context.send_initial_metadata(())
            process = driver.join(offer, filled)
        except GreadError as error:
            await abort(context, error)
        except STREAM_ERRORS:
            return

        stream = _Stream(driver, process, filled)
        try:
            with contextlib.suppress(*STREAM_ERRORS):
                await until_one_ends(
                    read_frames(context, stream.take),
                    write_frames(context.write, stream.waiting, filled),
                    driver.stopped.wait(),
                )
        finally:
            driver.leave(process)


class _Stream:
    """The frames from one process, and those for it.

    A process reads one frame in each turn of its loop. Under load it would fall ever further
    behind a flow of small ones, and a new epoch would wait behind them all. So once it has many
    to read, its commands gather here, and then share a frame.
    """

    def __init__(self, driver: Driver, process: Process, filled: asyncio.Event) -> None:
        self._driver, self._process, self._filled = driver, process, filled
        self._unread_frames = 0

    def take(self, frame: ReportFrame) -> None:
        if not self._process.present:
            raise asyncio.InvalidStateError("it was given up for hung, and must register again")
        self._unread_frames -= frame.read_frames
        if self._process.has_commands:
            self._filled.set()
        self._driver.receive(self._process, frame)

    def waiting(self) -> list[CommandFrame]:
        if self._unread_frames >= limits.UNREAD_COMMAND_FRAMES:
            return []
        frames = split(self._process.take_commands(), "commands")
        self._unread_frames += len(frames)
        return frames


async def _read_offer(context: Any) -> Registration:
    frame = None
    with contextlib.suppress(*STREAM_ERRORS):
        frame = await context.read()
    if not (isinstance(frame, ReportFrame) and frame.reports):
        # That is how the first frame of protocol version 1 looks.
        raise InputError(
            "the agent is of an older gread, which speaks another protocol; "
            "upgrade the agent, so that the whole cluster runs one version"
        )
    if not frame.reports[0].HasField("register"):
        raise InputError("the first report is no registration; run one version of gread throughout")
    offer = frame.reports[0].register

    # A process that listens on every interface is reached where it calls from.
    caller = Address.parse(unquote(context.peer()).partition(":")[2], "the caller").host
    offer.address = str(Address.parse(offer.address, "`advertise`").reached_at(caller))
    if offer.metrics_address:
        offer.metrics_address = str(
            Address.parse(offer.metrics_address, "`http`").reached_at(caller)
        )
    return offer
