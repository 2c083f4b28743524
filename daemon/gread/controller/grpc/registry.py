"""`gread.v1.RegistryService`: the stream that each process of agents keeps open."""

import asyncio
import contextlib
import time
from typing import Any
from urllib.parse import unquote

from msgspec import msgpack

from gread.controller.driver import Driver
from gread.controller.logic.membership import Member
from gread.errors import GreadError, InputError
from gread.protocol.control import Register, Report
from gread.v1.cluster_pb2 import Frame
from gread.v1.cluster_pb2_grpc import RegistryServiceServicer
from gread.wire.address import Address
from gread.wire.frames import STREAM_ERRORS, read_frames, until_one_ends, write_frames
from gread.wire.status import abort

decode_reports = msgpack.Decoder(list[Report]).decode


class RegistryService(RegistryServiceServicer):
    def __init__(self, driver: Driver) -> None:
        self._driver = driver

    async def Register(self, _: object, context: Any) -> Any:  # type: ignore[override]
        driver = self._driver
        try:
            offer = await _read_offer(context)
            # Else they go with the first write, and gRPC sends them twice if that is cancelled.
            await context.send_initial_metadata(())
            member = driver._logic.join(offer, time.monotonic())
        except GreadError as error:
            await abort(context, error)
        except STREAM_ERRORS:
            return
        filled = driver._outbox_filled[member] = asyncio.Event()
        try:
            driver.step()
            with contextlib.suppress(*STREAM_ERRORS):
                await until_one_ends(
                    read_frames(context, lambda frame: self._take(member, frame)),
                    write_frames(context.write, member.outbox, filled, lambda: driver._logic.epoch),
                    driver.stopped.wait(),
                )
        finally:
            del driver._outbox_filled[member]
            driver._logic.leave(member, time.monotonic())
            driver.step()

    def _take(self, member: Member, frame: Frame) -> None:
        if not member.present:
            raise asyncio.InvalidStateError("it was given up for hung, and must register again")
        self._driver.receive(member, frame.epoch, decode_reports(frame.messages))


async def _read_offer(context: Any) -> Register:
    reports = []
    with contextlib.suppress(*STREAM_ERRORS):
        if isinstance(frame := await context.read(), Frame):
            reports = decode_reports(frame.messages)
    if not reports or not isinstance(offer := reports[0], Register):
        raise InputError("the first frame is no registration; run one version of gread throughout")

    # A process that listens on every interface is reached where it calls from.
    caller = Address.parse(unquote(context.peer()).partition(":")[2], "the caller").host
    offer.address = str(Address.parse(offer.address, "--advertise").reached_at(caller))
    if offer.metrics_address:
        offer.metrics_address = str(
            Address.parse(offer.metrics_address, "--http").reached_at(caller)
        )
    return offer
