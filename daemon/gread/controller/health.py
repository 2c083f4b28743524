"""The standard gRPC health service, following whether the line serves."""

import logging

from grpc_health.v1 import health
from grpc_health.v1.health_pb2 import HealthCheckResponse

from gread.controller.driver import Driver

log = logging.getLogger("gread.controller")


async def follow_health(driver: Driver, service: health.aio.HealthServicer, name: str) -> None:
    """Keep the status of the service `name`, and of the server as a whole, up to date."""
    serving = False

    def has_changed() -> bool:
        return driver.core.serving != serving

    while True:
        serving = driver.core.serving
        status = HealthCheckResponse.SERVING if serving else HealthCheckResponse.NOT_SERVING
        log.info("%s", driver.core.trouble() or "serving")
        for key in (health.OVERALL_HEALTH, name):
            await service.set(key, status)
        await driver.until(has_changed, patiently=True)
