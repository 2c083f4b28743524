"""The controller's HTTP port: `/metrics`, `/targets` and `/healthz`."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.exposition import choose_encoder

from gread.controller.driver import Driver
from gread.controller.metrics import ControllerCollector
from gread.wire.access import Access
from gread.wire.address import Address, cannot_listen


def metrics_registry(driver: Driver) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(ControllerCollector(driver))
    ProcessCollector(registry=registry)
    return registry


def _build_app(driver: Driver, registry: CollectorRegistry, access: Access) -> web.Application:
    async def metrics(request: web.Request) -> web.Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(registry), headers={"Content-Type": content_type})

    async def targets(_: web.Request) -> web.Response:
        members = sorted(driver.core.membership.members, key=lambda member: member.slots.start)
        return web.json_response(
            [
                {"targets": [m.metrics_address], "labels": {"slots": f"{m.slots[0]}-{m.slots[-1]}"}}
                for m in members
                if m.metrics_address
            ]
        )

    async def healthz(_: web.Request) -> web.Response:
        trouble = driver.core.trouble()
        return web.Response(text=f"{trouble or 'ok'}\n", status=503 if trouble else 200)

    app = web.Application()
    app.add_routes(
        [web.get("/metrics", metrics), web.get("/targets", targets), web.get("/healthz", healthz)]
    )
    return app


@asynccontextmanager
async def serve_http(
    driver: Driver, registry: CollectorRegistry, address: Address, access: Access
) -> AsyncIterator[Address]:
    runner = web.AppRunner(
        _build_app(driver, registry, access), access_log=None, shutdown_timeout=0.2
    )
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, address.host, address.port).start()
        except OSError as error:
            raise cannot_listen(address, "--http", error) from None
        yield address._replace(port=runner.addresses[0][1])
    finally:
        await runner.cleanup()
