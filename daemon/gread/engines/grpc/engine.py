"""Feeding requests and faults to a local cluster."""

import contextlib
import math
import secrets
import time
from collections import deque
from collections.abc import Coroutine, Sequence
from concurrent.futures import wait
from dataclasses import replace
from typing import Any

from gread.controller.logic.ticket import Sender, Submission
from gread.controller.server import ServerSettings
from gread.engines.faults import REQUESTS_UNDER_WAY, Fault, FaultKind
from gread.engines.grpc import loop
from gread.engines.grpc.cluster import local_cluster
from gread.engines.grpc.processes import share_slots
from gread.engines.interface import Setup, Traffic
from gread.engines.live import LOOKAHEAD, LiveEngine, News
from gread.errors import InputError
from gread.model.outcome import Outcome
from gread.policies import Move
from gread.values.packet import Packet
from gread.wire.access import Access

_PROGRESS_SECONDS = 0.1
_HEAD_START_SECONDS = 0.05  # For the first rows to reach the controller before they are due.


class GrpcEngine(LiveEngine):
    name = "grpc"

    def __init__(self, order: Sequence[str], setup: Setup) -> None:
        if any(fault.kind is FaultKind.CONTROLLER for fault in setup.faults):
            raise InputError(
                "`faults='controller'` would end this very process; use `engine='sim'`, "
                "or kill a `gread up --state DIR`"
            )
        began = time.perf_counter()
        super().__init__(setup)
        self._faults_due = 0
        self._committed: deque[Sequence[Outcome | Move]] = (
            deque()
        )  # From the loop's thread to ours.
        runs = share_slots(len(order), setup)
        inner = len(order) - len(runs) if setup.links == "tcp" else 0
        self._links = {"grpc": len(order) - 1 - inner, "tcp": inner}
        self._resources = contextlib.AsyncExitStack()
        try:
            loop.finish(self._start(order, runs, setup))
        except BaseException:
            self.close()
            raise
        self.startup_seconds = time.perf_counter() - began

    def order(self) -> list[str]:
        return self._driver.layout().order

    def traffic(self) -> Traffic:
        layout = loop.finish(self._driver.fresh_layout())
        traffic = Traffic.between(self._layout_when_ready, layout)
        return replace(traffic, links=self._links, added_seconds=layout.added_seconds)

    def close(self) -> None:
        loop.start(self._resources.aclose()).result()

    def _start_seconds(self) -> float:
        return time.monotonic() + _HEAD_START_SECONDS

    def _offer(self, requests: list[Submission], packets: list[Packet], sender: Sender) -> News:
        async def offer() -> None:
            self._driver.send_packets(packets, sender)
            self._driver.offer(requests, sender)
            await self._driver.until(lambda status: status.waiting <= LOOKAHEAD)

        return self._outcomes_during(offer())

    def _inject(self, fault: Fault, sender: Sender) -> News:
        async def inject() -> None:
            # If rows are paced, the next are due whatever is under way.
            await self._settle(math.inf if self.load.is_paced else REQUESTS_UNDER_WAY)
            # A blackhole goes unnoticed until something is sent into it.
            if fault.kind is not FaultKind.BLACKHOLE:
                self._faults_due = self._driver.status().faults + 1
            self._driver.expect_fault()
            self._supervisor.inject(fault)

        return self._outcomes_during(inject())

    def _finish(self) -> News:
        return self._outcomes_during(self._settle(0))

    def _outcomes_during(self, job: Coroutine[Any, Any, None]) -> News:
        future, done = loop.start(job), False
        try:
            while not done:
                done = bool(wait([future], _PROGRESS_SECONDS).done)
                yield from self._news()
            future.result()
        finally:
            future.cancel()

    def _news(self) -> News:
        groups = [self._committed.popleft() for _ in range(len(self._committed))]
        if groups or self._delivered:
            yield [outcome for group in groups for outcome in group]

    async def _start(self, order: Sequence[str], runs: list[range], setup: Setup) -> None:
        # Nobody else has business with this cluster, another user of the machine included.
        server = ServerSettings(access=Access(secrets.token_hex()), hosts=setup.load.hosts)
        cluster = local_cluster(order, runs, setup, server)
        controller, self._supervisor = await self._resources.enter_async_context(cluster)
        self._driver, self._gateway = controller.driver, controller.gateway
        self._driver.keeps_times = False
        self._driver.listeners.append(self._committed.append)
        self._driver.steering_listeners.append(lambda news: self._committed.append(news.in_order()))
        self._driver.packet_listeners.append(self._delivered.append)
        self._layout_when_ready = await self._driver.fresh_layout()

    async def _settle(self, under_way: float) -> None:
        """Wait until the faults so far have healed, and few enough requests are under way."""
        await self._driver.until(
            lambda status: (
                status.serving
                and status.faults >= self._faults_due
                and not status.waiting
                and status.unfinished <= under_way
            )
        )
