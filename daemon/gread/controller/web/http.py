"""The controller's HTTP port: the live page, `/metrics`, `/targets` and `/healthz`."""

import logging
import re
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from importlib.resources import files
from ipaddress import ip_address

import msgspec
from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler
from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.exposition import choose_encoder

from gread.controller.driver import Driver
from gread.controller.hosts.gateway import Gateway
from gread.controller.web.live import LiveView
from gread.controller.web.metrics import ControllerCollector, HostCollector
from gread.controller.web.remedy import remedy_for
from gread.errors import InputError
from gread.wire.access import Access
from gread.wire.address import LOOPBACK, Address, cannot_listen

_MEDIA_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_LOCAL_NAMES = ("localhost", "host.docker.internal")


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp logs a traceback for each caller that speaks gRPC or TLS to this port."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))


_log = logging.getLogger("aiohttp.server.gread")
_log.addFilter(_is_our_fault)


def metrics_registry(driver: Driver, gateway: Gateway | None = None) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(ControllerCollector(driver))
    if gateway:
        registry.register(HostCollector(gateway))
    ProcessCollector(registry=registry)
    return registry


def _monitoring_routes(driver: Driver, registry: CollectorRegistry) -> list[web.RouteDef]:
    async def metrics(request: web.Request) -> web.Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(registry), headers={"Content-Type": content_type})

    async def targets(_: web.Request) -> web.Response:
        members = driver.status().processes
        return web.json_response(
            [
                {"targets": [m.metrics_address], "labels": {"slots": f"{m.slots[0]}-{m.slots[-1]}"}}
                for m in members
                if m.metrics_address
            ]
        )

    async def healthz(_: web.Request) -> web.Response:
        trouble = driver.status().trouble
        return web.Response(text=f"{trouble or 'ok'}\n", status=503 if trouble else 200)

    return [
        web.get("/metrics", metrics),
        web.get("/targets", targets),
        web.get("/healthz", healthz),
    ]


def _page_routes(
    view: LiveView, access: Access, grpc_address: Callable[[], Address]
) -> list[web.RouteDef]:
    """The page's files hold no secret. Its data names the nodes, and so needs the token."""
    bodies = {
        file.name: file.read_bytes() for file in files(__package__).joinpath("page").iterdir()
    }

    async def file(request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        kind = _MEDIA_TYPES.get(name.rpartition(".")[2])
        if name not in bodies or kind is None:
            raise web.HTTPNotFound
        return web.Response(body=bodies[name], content_type=kind, charset="utf-8")

    async def data(request: web.Request) -> web.Response:
        if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            raise web.HTTPForbidden(text="this is for the live page alone; open that\n")
        if not access.admits(request.headers.get("Authorization")):
            raise web.HTTPUnauthorized(
                text="the token is missing or wrong; open the page as /#token=TOKEN\n",
                headers={"WWW-Authenticate": "Bearer"},
            )
        known = request.query.get("version", ""), request.query.get("network", "")
        snapshot = view.snapshot(*known, remedy_for(grpc_address(), _our_name(request), access))
        return web.Response(body=msgspec.json.encode(snapshot), content_type="application/json")

    return [web.get("/", file), web.get("/page/data", data), web.get("/page/{name}", file)]


def _our_name(request: web.Request) -> str:
    """The name under which the reader reaches this machine."""
    with suppress(InputError):
        name = Address.parse_host(_without_port(request.headers.get("Host", "")), "Host")
        return LOOPBACK if name == "localhost" else name
    return LOOPBACK


def _without_port(host: str) -> str:
    return re.sub(r":\d*$", "", host).strip("[]").lower()


@web.middleware
async def _refuse_other_names(request: web.Request, handler: Handler) -> web.StreamResponse:
    """A web site can point its own name at loopback, and its scripts could then read us."""
    if not _is_beyond_dns(request.headers.get("Host", "localhost")):
        raise web.HTTPForbidden(
            text="without a token this port answers only to localhost or an IP address; "
            "use one of those, or give the controller a token\n"
        )
    return await handler(request)


def _is_beyond_dns(host: str) -> bool:
    name = _without_port(host)
    with suppress(ValueError):
        return bool(ip_address(name))
    return name in _LOCAL_NAMES


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _site(runner: web.AppRunner, address: Address) -> web.BaseSite:
    if address.host != "::":
        return web.TCPSite(runner, address.host, address.port)
    # asyncio would shut IPv4 out.
    both = socket.create_server(address, family=socket.AF_INET6, dualstack_ipv6=True)
    return web.SockSite(runner, both)


@asynccontextmanager
async def serve_http(
    driver: Driver,
    registry: CollectorRegistry,
    address: Address,
    access: Access,
    grpc_address: Callable[[], Address],
    gateway: Gateway | None = None,
) -> AsyncIterator[Address]:
    trusts_loopback = address.is_loopback and not access.token
    app = web.Application(middlewares=[_refuse_other_names] if trusts_loopback else [])
    page_routes = _page_routes(LiveView(driver, gateway), access, grpc_address)
    app.add_routes([*_monitoring_routes(driver, registry), *page_routes])
    app.on_response_prepare.append(_add_headers)
    runner = web.AppRunner(app, access_log=None, logger=_log, shutdown_timeout=0.2)
    await runner.setup()
    try:
        try:
            await _site(runner, address.to_bind()).start()
        except OSError as error:
            raise cannot_listen(address, "`http`", error) from None
        yield address._replace(port=runner.addresses[0][1])
    finally:
        await runner.cleanup()
