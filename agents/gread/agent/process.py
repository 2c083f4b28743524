"""A process of agents: it registers with the controller and does as that stream says."""

import asyncio
import contextlib
import logging
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import Any

import grpc

from gread import limits
from gread.agent.links import Links
from gread.binding.agent_policy import AgentPolicy
from gread.errors import GreadError
from gread.protocol.group import AgentGroup, Outgoing
from gread.v1.cluster_pb2 import CommandFrame, Registration, Report, ReportFrame
from gread.v1.cluster_pb2_grpc import RegistryServiceStub
from gread.wire import endpoints, open_files
from gread.wire.access import Access
from gread.wire.address import Address
from gread.wire.frames import STREAM_ERRORS, read_frames, split, until_one_ends, write_frames
from gread.wire.status import error_of

log = logging.getLogger("gread.agent")

_RETRY_SECONDS = 0.25
# After reading so many frames we say so, even with nothing to report.
_UNTOLD_FRAMES = limits.UNREAD_COMMAND_FRAMES // 2
# Trying again cannot fix these.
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
    links: str = "grpc"  # Or "tcp", for those within this process.


class AgentProcess:
    def __init__(self, settings: AgentSettings) -> None:
        self._settings = settings
        slots = range(settings.first_slot, settings.last_slot + 1)
        self._group = AgentGroup(slots, AgentPolicy(settings.policy))
        self._reports: list[ReportFrame] = []  # For the controller, with each epoch's apart.
        self._reports_filled = asyncio.Event()
        self._read_frames = 0  # Of commands, since we last told the controller.
        self._last_said = ""
        self.links = Links(self._group, settings.access, settings.links, self._tell)

    async def run(self) -> None:
        """Serve until cancelled or refused. A controller that is away is waited for."""
        settings = self._settings
        async with contextlib.AsyncExitStack() as stack:
            metrics_address = ""
            if settings.http:
                from gread.agent.metrics import serve_metrics

                settings.access.check_listener(settings.http, "`http`")
                metrics_address = str(
                    stack.enter_context(serve_metrics(self._group, settings.http))
                )
            stack.push_async_callback(self.links.close)
            address = await self.links.listen(settings.listen, settings.advertise)
            registration = self._group.registration(str(address), metrics_address)
            await until_one_ends(self._keep_attending(registration), _fail_without_files())

    async def _keep_attending(self, registration: Registration) -> None:
        while True:
            await self._attend(registration)
            self.links.disconnect()
            await asyncio.sleep(_RETRY_SECONDS)

    async def _attend(self, registration: Registration) -> None:
        """One connection to the controller, until it ends."""
        access, controller = self._settings.access, self._settings.controller
        self._reports = [ReportFrame(reports=[Report(register=registration)])]
        self._read_frames = 0
        async with endpoints.dial(controller, access) as channel:
            call: Any = RegistryServiceStub(channel).Register(metadata=access.metadata)
            with contextlib.suppress(*STREAM_ERRORS):
                await until_one_ends(
                    read_frames(call, self._handle_commands),
                    write_frames(call.write, self._waiting_reports, self._reports_filled),
                )
            # A write fails before the status that explains it has arrived.
            with contextlib.suppress(TimeoutError):
                code = await asyncio.wait_for(asyncio.shield(call.code()), 1)
                if code in _REFUSALS:
                    raise error_of(code, f"{controller} refused us: {await call.details()}")
                why = await call.details() or "it has gone"
                self._say(f"waiting for the controller at {controller}: {why}")

    def _waiting_reports(self) -> list[ReportFrame]:
        frames, self._reports = self._reports, []
        pieces = [piece for frame in frames for piece in split(frame, "reports")]
        if not pieces and self._read_frames < _UNTOLD_FRAMES:
            return []
        pieces = pieces or [ReportFrame()]
        pieces[0].read_frames, self._read_frames = self._read_frames, 0
        if (lateness := self.links.lateness).emulated_seconds:
            pieces[0].emulated_seconds, lateness.emulated_seconds = lateness.emulated_seconds, 0
            pieces[0].late_seconds, lateness.late_seconds = lateness.late_seconds, 0
        return pieces

    def _handle_commands(self, frame: CommandFrame) -> None:
        now, on_commands = time.monotonic(), self._group.on_commands
        if self._group.emulation.has_slow_links:
            for ideal_time, commands in groupby(frame.commands[:], attrgetter("ideal_time")):
                self._tell(on_commands, list(commands), now, ideal_time=ideal_time)
        else:
            self._tell(on_commands, frame.commands[:], now)
        self._read_frames += 1
        if self._read_frames >= _UNTOLD_FRAMES:
            self._reports_filled.set()

    def _tell(self, event: Callable[..., Outgoing], *arguments: Any, ideal_time: float = 0) -> None:
        """Bring the group an event, and send what comes of it. All that has its `ideal_time`."""
        self._group.set_ideal_time(ideal_time)
        try:
            outgoing = event(*arguments)
        except GreadError:
            raise
        except Exception:
            outgoing = self._group.on_bug(traceback.format_exc())
        if outgoing.complaint:
            log.warning("%s", outgoing.complaint)
        if outgoing.start:
            self.links.connect(outgoing.start)
            self._say(f"serving with the controller at {self._settings.controller}")
        ends = self.links.ends
        for slot, side, messages in outgoing.frames:
            ends[slot, side].send(messages, ideal_time)
        if frame := outgoing.reports:
            if self._reports and self._reports[-1].epoch == frame.epoch:
                self._reports[-1].MergeFrom(frame)
            else:
                self._reports.append(frame)
            self._reports_filled.set()

    def _say(self, news: str) -> None:
        if news != self._last_said:
            log.info("%s", news)
        self._last_said = news


async def _fail_without_files() -> None:
    raise await open_files.until_exhausted()
