"""A process of agents: it registers with the controller and does as that stream says."""

import asyncio
import contextlib
import logging
from dataclasses import dataclass, field
from typing import Any

import grpc
from msgspec import msgpack

from gread.agent.links import Links
from gread.protocol.control import Command, Enter, Poll, Register
from gread.protocol.host import Host
from gread.v1.cluster_pb2 import Frame
from gread.v1.cluster_pb2_grpc import RegistryServiceStub
from gread.wire import endpoints
from gread.wire.access import Access
from gread.wire.address import Address
from gread.wire.frames import STREAM_ERRORS, read_frames, until_one_ends, write_frames
from gread.wire.status import error_of

log = logging.getLogger("gread.agent")

_decode_commands = msgpack.Decoder(list[Command]).decode
_RETRY_SECONDS = 0.25
# Trying again cannot mend these.
_REFUSALS = (grpc.StatusCode.INVALID_ARGUMENT, grpc.StatusCode.UNAUTHENTICATED)


@dataclass(frozen=True)
class AgentSettings:
    first_slot: int
    last_slot: int
    controller: Address
    policy: str = "gread"
    listen: Address = field(default_factory=Address)  # For the first slot's link.
    advertise: str | None = None  # The host at which the left neighbour finds that.
    http: Address | None = None
    access: Access = field(default_factory=Access)


class AgentProcess:
    def __init__(self, settings: AgentSettings) -> None:
        self._settings = settings
        self._host = Host(range(settings.first_slot, settings.last_slot + 1), settings.policy)
        self._reports_filled = asyncio.Event()
        self._last_said = ""
        self.links = Links(self._host, settings.access, self._reports_filled.set)

    async def run(self) -> None:
        """Serve until cancelled or refused. A controller that is away is waited for."""
        settings = self._settings
        async with contextlib.AsyncExitStack() as stack:
            metrics_address = ""
            if settings.http:
                from gread.agent.metrics import serve_metrics

                settings.access.check_listener(settings.http, "--http")
                metrics_address = str(stack.enter_context(serve_metrics(self._host, settings.http)))
            stack.push_async_callback(self.links.close)
            address = await self.links.listen(settings.listen, settings.advertise)
            registration = self._host.registration(str(address), metrics_address)
            while True:
                await self._attend(registration)
                self.links.disconnect()
                await asyncio.sleep(_RETRY_SECONDS)

    async def _attend(self, registration: Register) -> None:
        """One connection to the controller, until it ends."""
        host, access, controller = self._host, self._settings.access, self._settings.controller
        host.reports[:] = [registration]
        async with endpoints.dial(controller, access) as channel:
            call: Any = RegistryServiceStub(channel).Register(metadata=access.metadata)
            with contextlib.suppress(*STREAM_ERRORS):
                await until_one_ends(
                    read_frames(call, self._obey),
                    write_frames(
                        call.write, host.reports, self._reports_filled, lambda: host.epoch
                    ),
                )
            # A write fails before the status that explains it has arrived.
            with contextlib.suppress(TimeoutError):
                code = await asyncio.wait_for(asyncio.shield(call.code()), 1)
                if code in _REFUSALS:
                    raise error_of(code, f"{controller} refused us: {await call.details()}")
                why = await call.details() or "it has gone"
                self._say(f"waiting for the controller at {controller}: {why}")

    def _obey(self, frame: Frame) -> None:
        for command in _decode_commands(frame.messages):
            if isinstance(command, Enter):
                self.links.flush(self._host.enter(command))
            elif isinstance(command, Poll):
                self._host.poll(command)
                self._reports_filled.set()
            else:
                self._host.start(command)
                self.links.connect(command)
                self._say(f"serving with the controller at {self._settings.controller}")

    def _say(self, news: str) -> None:
        if news != self._last_said:
            log.info("%s", news)
        self._last_said = news
