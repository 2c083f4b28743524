"""A whole controller: its ledger, its driver, and the ports around them."""

from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from grpc_health.v1 import health, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from gread import limits
from gread.binding.bound import BoundPolicy
from gread.controller.driver import Driver, new_id
from gread.controller.driver.model_thread import off_the_loop
from gread.controller.driver.tasks import background_task
from gread.controller.grpc.health import HealthService, follow_health, log_health, watch_open_files
from gread.controller.grpc.registry import RegistryService
from gread.controller.grpc.service import ControllerService
from gread.controller.hosts.gateway import Gateway
from gread.controller.ledger import Ledger
from gread.controller.logic.committed import Committed
from gread.controller.logic.settings import ControllerSettings
from gread.controller.mqtt.broker import Broker
from gread.errors import UnavailableError
from gread.hosts.devices import open_devices
from gread.hosts.settings import HostSettings
from gread.v1 import cluster_pb2_grpc, controller_pb2, controller_pb2_grpc
from gread.wire import endpoints
from gread.wire.access import Access
from gread.wire.address import Address

SERVICE_NAME = controller_pb2.DESCRIPTOR.services_by_name["ControllerService"].full_name


@dataclass(frozen=True)
class ServerSettings:
    listen: Address = field(default_factory=Address)
    http: Address | None = None
    state: Path | None = None
    access: Access = field(default_factory=Access)
    mqtt: Broker | None = None
    hosts: HostSettings = field(default_factory=HostSettings)


@dataclass(frozen=True)
class RunningController:
    driver: Driver
    address: Address
    http: Address | None
    gateway: Gateway | None  # If the nodes are hosts.


@asynccontextmanager
async def serve_controller(
    order: Sequence[str], settings: ControllerSettings, server: ServerSettings
) -> AsyncIterator[RunningController]:
    """Serve a line that starts in `order`, unless the state folder already holds one."""
    for argument, port in (("`listen`", server.listen), ("`http`", server.http)):
        if port:
            server.access.check_listener(port, argument)
    settings.check_fits(len(order))
    server.hosts.check_fits(settings.emulation)
    settings = replace(settings, rules=settings.rules.pinned())
    first_rules = settings.for_agents().agents_rules
    committed = await off_the_loop(
        lambda: Committed.fresh(f"{new_id():x}", order, BoundPolicy(first_rules, len(order)))
    )

    async with AsyncExitStack() as stack:
        ledger = devices = gateway = None
        if server.hosts.hosts:  # First, so that a machine without them is left no state folder.
            devices = stack.enter_context(open_devices(len(order), server.hosts.packet_bytes))
        if server.state:
            ledger = stack.enter_context(Ledger(server.state, committed, settings))
            committed = ledger.committed
        driver = Driver(committed, settings, ledger)
        if devices:
            gateway = Gateway(driver, committed.starting_order, devices, server.hosts)
            stack.enter_context(gateway.running())
        # A plain run needs neither aiomqtt nor aiohttp, which are slow to import.
        bridge = http = None
        address = server.listen  # Until its port is known.
        if server.mqtt:
            from gread.controller.mqtt.bridge import Bridge

            bridge = Bridge(driver, server.mqtt)
        if server.http:
            from gread.controller.web.http import metrics_registry, serve_http

            registry = metrics_registry(driver, gateway)
            if bridge:
                registry.register(bridge)
            http = await stack.enter_async_context(
                serve_http(driver, registry, server.http, server.access, lambda: address, gateway)
            )
        address = await stack.enter_async_context(_serve_grpc(driver, gateway, server))
        await stack.enter_async_context(background_task(driver, driver.keep_ticking()))
        await stack.enter_async_context(background_task(driver, log_health(driver)))
        await stack.enter_async_context(background_task(driver, watch_open_files(driver)))
        if bridge:  # Last, so that a controller that cannot start leaves the broker alone.
            await stack.enter_async_context(bridge.running())
        yield RunningController(driver, address, http, gateway)
        if ledger and driver.failure:
            ledger.remove_if_unused()


@asynccontextmanager
async def _serve_grpc(
    driver: Driver, gateway: Gateway | None, settings: ServerSettings
) -> AsyncIterator[Address]:
    most_calls = driver.status().nodes + limits.CLIENT_CALLS
    server, address = endpoints.listen(settings.listen, settings.access, most_calls=most_calls)
    checks = HealthService()
    service = ControllerService(driver, gateway)
    controller_pb2_grpc.add_ControllerServiceServicer_to_server(service, server)
    cluster_pb2_grpc.add_RegistryServiceServicer_to_server(RegistryService(driver), server)
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection(
        [SERVICE_NAME, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    await server.start()
    try:
        async with background_task(driver, follow_health(driver, checks, SERVICE_NAME)):
            yield address
    finally:
        # This ends the streams, which `stop` would otherwise wait for.
        driver.stop(UnavailableError("the controller has stopped; start it again"))
        await server.stop(0.5)
