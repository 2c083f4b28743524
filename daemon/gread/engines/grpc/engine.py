"""Feeding requests and faults to a local cluster."""

import contextlib
import secrets
import time
from collections import deque
from collections.abc import Coroutine, Sequence
from concurrent.futures import wait
from typing import Any

from gread.controller.logic.ticket import Sender, Submission
from gread.controller.server import ServerSettings
from gread.engines.faults import REQUESTS_UNDER_WAY, Fault, FaultKind
from gread.engines.grpc import loop
from gread.engines.grpc.cluster import local_cluster
from gread.engines.grpc.processes import share_slots
from gread.engines.interface import Setup, Traffic
from gread.engines.live import LOOKAHEAD, LiveEngine, Outcomes
from gread.errors import InputError
from gread.model.outcome import Outcome
from gread.wire.access import Access

_PROGRESS_SECONDS = 0.1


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
        self._committed: deque[list[Outcome]] = deque()  # From the loop's thread to the caller's.
        runs = share_slots(len(order), setup)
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
        return Traffic.between(self._layout_when_ready, loop.finish(self._driver.fresh_layout()))

    def close(self) -> None:
        loop.start(self._resources.aclose()).result()

    def _offer(self, submissions: list[Submission], sender: Sender) -> Outcomes:
        async def offer() -> None:
            self._driver.offer(submissions, sender)
            await self._driver.until(lambda status: status.waiting <= LOOKAHEAD)

        return self._outcomes_during(offer())

    def _inject(self, fault: Fault, sender: Sender) -> Outcomes:
        async def inject() -> None:
            await self._settle(REQUESTS_UNDER_WAY)
            # A blackhole goes unnoticed until something is sent into it.
            if fault.kind is not FaultKind.BLACKHOLE:
                self._faults_due = self._driver.status().faults + 1
            self._supervisor.inject(fault)

        return self._outcomes_during(inject())

    def _finish(self) -> Outcomes:
        return self._outcomes_during(self._settle(0))

    def _outcomes_during(self, job: Coroutine[Any, Any, None]) -> Outcomes:
        future, done = loop.start(job), False
        try:
            while not done:
                done = bool(wait([future], _PROGRESS_SECONDS).done)
                if groups := [self._committed.popleft() for _ in range(len(self._committed))]:
                    yield [outcome for group in groups for outcome in group]
            future.result()
        finally:
            future.cancel()

    async def _start(self, order: Sequence[str], runs: list[range], setup: Setup) -> None:
        # Nobody else has business with this cluster, another user of the machine included.
        server = ServerSettings(access=Access(secrets.token_hex()))
        cluster = local_cluster(order, runs, setup, server)
        controller, self._supervisor = await self._resources.enter_async_context(cluster)
        self._driver = controller.driver
        self._driver.listeners.append(self._committed.append)
        self._layout_when_ready = await self._driver.fresh_layout()

    async def _settle(self, under_way: int) -> None:
        """Wait until the faults so far have healed, and few enough requests are under way."""
        await self._driver.until(
            lambda status: (
                status.serving
                and status.faults >= self._faults_due
                and status.unfinished <= under_way
            )
        )
