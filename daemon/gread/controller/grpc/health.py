"""Telling whether the line serves: by the standard gRPC health service, and in the log."""

import asyncio
import logging
from typing import Any

from grpc_health.v1 import health, health_pb2
from grpc_health.v1.health_pb2 import HealthCheckResponse

from gread.controller.driver import Driver
from gread.controller.logic.status import Status
from gread.wire import open_files
from gread.wording import policy_trouble

log = logging.getLogger("gread.controller")

_LOOK_SECONDS = 0.5
_LOOKS_AT_A_FAULT = 2
_LOOKS_AT_A_START = 20


class HealthService(health.aio.HealthServicer):
    """The library declares `List`, so reflection offers it, but leaves it to us."""

    async def List(self, request: object, context: object) -> Any:
        names = self._server_status  # type: ignore[attr-defined]
        statuses = {name: HealthCheckResponse(status=status) for name, status in names.items()}
        # Older versions of the library have no such message, and never call this.
        return health_pb2.HealthListResponse(statuses=statuses)  # type: ignore[attr-defined]


async def follow_health(driver: Driver, service: HealthService, name: str) -> None:
    """Keep the status of the service `name`, and of the server as a whole, up to date."""
    serving = False

    def has_changed(status: Status) -> bool:
        return status.serving != serving

    while True:
        serving = driver.status().serving
        status = HealthCheckResponse.SERVING if serving else HealthCheckResponse.NOT_SERVING
        for key in (health.OVERALL_HEALTH, name):
            await service.set(key, status)
        await driver.until(has_changed, patiently=True)


async def watch_open_files(driver: Driver) -> None:
    """Without them no agent can return. A line that serves goes on, since callers may leave."""
    said = False
    while True:
        error = await open_files.until_exhausted()
        if not driver.status().serving:
            raise error
        if not said:
            log.error("no more callers can connect: %s", error)
            said = True


async def log_health(driver: Driver) -> None:
    """Log each recovery, and trouble that lasts: each start, reset and stop has a moment of it."""
    trouble, faults, looks, recoveries = "", 0, 0, 0
    failed_on_line = ""
    while True:
        await asyncio.sleep(_LOOK_SECONDS)
        status = driver.status()
        if (
            status.policy_failure and status.line_id != failed_on_line
        ):  # It may fail on each packet.
            failed_on_line = status.line_id
            log.error("%s", policy_trouble(status.policy_failure, steered=driver.settings.steered))
        if status.recoveries > recoveries:
            recoveries = status.recoveries
            log.info("recovered from a fault in %.2f s", status.last_recovery_seconds)
        looks = looks + 1 if (trouble, faults) == (status.trouble, status.faults) else 0
        trouble, faults = status.trouble, status.faults
        if trouble and faults > recoveries and looks == _LOOKS_AT_A_FAULT:
            log.warning("%s", trouble)
        elif trouble and faults == recoveries and looks == _LOOKS_AT_A_START:
            log.info("still starting: %s", trouble)
