"""Feeding requests and faults to a local cluster."""

import contextlib
import secrets
import time
from collections import deque
from collections.abc import Coroutine, Iterable, Iterator, Sequence
from concurrent.futures import wait
from typing import Any

from gread import limits
from gread.controller.driver import Receipt
from gread.controller.logic.ticket import Submission
from gread.controller.server import ServerSettings
from gread.engines.faults import REQUESTS_UNDER_WAY, Fault, FaultKind, interleave
from gread.engines.grpc import loop
from gread.engines.grpc.cluster import local_cluster
from gread.engines.grpc.processes import share_slots
from gread.engines.interface import Batch, Engine, Setup, Traffic
from gread.errors import InputError
from gread.model.outcome import Outcome
from gread.wire.access import Access

_PROGRESS_SECONDS = 0.1


class GrpcEngine(Engine):
    name = "grpc"

    def __init__(self, order: Sequence[str], setup: Setup) -> None:
        if any(fault.kind is FaultKind.CONTROLLER for fault in setup.faults):
            raise InputError(
                "`faults='controller'` would end this very process; use `engine='sim'`, "
                "or kill a `gread up --state DIR`"
            )
        began = time.perf_counter()
        self.rules, self.autonomous = setup.rules, setup.autonomous
        self._faults, self._faults_due = setup.faults, 0
        self._committed: deque[list[Outcome]] = deque()  # From the loop's thread to the caller's.
        self._receipts: deque[Receipt] = deque()
        runs = share_slots(len(order), setup)
        self._resources = contextlib.AsyncExitStack()
        try:
            loop.finish(self._start(order, runs, setup))
        except BaseException:
            self.close()
            raise
        self.startup_seconds = time.perf_counter() - began

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        faults, self._faults = self._faults, ()
        for item in interleave(batches, faults):
            job = self._inject(item) if isinstance(item, Fault) else self._submit(item)
            yield from self._outcomes_during(job)
        yield from self._outcomes_during(self._settle(0))

    def order(self) -> list[str]:
        return self._driver.layout().order

    def traffic(self) -> Traffic:
        return Traffic.between(self._layout_when_ready, loop.finish(self._driver.fresh_layout()))

    def close(self) -> None:
        loop.start(self._resources.aclose()).result()

    def _outcomes_during(self, job: Coroutine[Any, Any, None]) -> Iterator[list[Outcome]]:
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

    async def _submit(self, batch: Batch) -> None:
        for start in range(0, len(batch), limits.BATCH_REQUESTS):
            requests = batch[start : start + limits.BATCH_REQUESTS]
            receipt = await self._driver.submit([Submission(*request) for request in requests])
            self._receipts.append(receipt)
            self._raise_refusals()

    def _raise_refusals(self) -> None:
        """In ordered mode one is known at once, and else when its turn to commit has come."""
        receipts = self._receipts
        error = receipts[-1].error if receipts else None
        while receipts and receipts[0].is_answered():
            error = receipts.popleft().error or error
        if error:
            receipts.clear()
            raise error

    async def _settle(self, under_way: int) -> None:
        """Wait until the faults so far have healed, and few enough requests are under way."""
        await self._driver.until(
            lambda status: (
                status.serving
                and status.faults >= self._faults_due
                and status.uncommitted <= under_way
            )
        )
        self._raise_refusals()

    async def _inject(self, fault: Fault) -> None:
        await self._settle(REQUESTS_UNDER_WAY)
        # A blackhole goes unnoticed until something is sent into it.
        if fault.kind is not FaultKind.BLACKHOLE:
            self._faults_due = self._driver.status().faults + 1
        self._supervisor.inject(fault)
