"""A controller in this process, with its agents in child processes."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from typing import Any

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from gread.agent.process import AgentSettings
from gread.binding.built_in import built_in
from gread.binding.loading import importable_name
from gread.binding.sources import holding, snapshot
from gread.controller.driver.tasks import background_task
from gread.controller.server import RunningController, ServerSettings, serve_controller
from gread.engines.grpc.supervisor import Supervisor
from gread.engines.interface import Setup
from gread.errors import InputError, UnavailableError
from gread.wire import endpoints
from gread.wire.access import Access
from gread.wire.address import Address

_STARTUP_SECONDS = 300


@asynccontextmanager
async def local_cluster(
    order: Sequence[str], runs: list[range], setup: Setup, server: ServerSettings
) -> AsyncIterator[tuple[RunningController, Supervisor]]:
    """A cluster that is ready to serve, with a process for each run of slots until the end."""
    setup = replace(setup, rules=setup.rules.pinned())
    rules = setup.for_agents().agents_rules
    policy, policy_class = importable_name(rules.policy), rules.policy_class()
    sources = {} if built_in(policy_class) else snapshot(policy_class)
    async with AsyncExitStack() as stack:
        stack.enter_context(holding(sources))
        controller = await stack.enter_async_context(serve_controller(order, setup, server))
        driver, address = controller.driver, controller.address.reached_at()
        access = server.access
        if access.uses_tls:
            # The agents show the controller's certificate, though their links are on loopback.
            access = replace(access, tls_name=access.tls_name or address.host)
            await _check_tls(address, access)
        supervisor = Supervisor(driver.status, sources)
        # The links stay on loopback. Metrics go wherever the controller's can be scraped.
        http = server.http and server.http._replace(port=0)
        try:
            for slots in runs:
                supervisor.spawn(
                    AgentSettings(
                        slots[0],
                        slots[-1],
                        address,
                        policy,
                        http=http,
                        access=access,
                        links=setup.links,
                    )
                )
            async with background_task(driver, supervisor.watch()):
                ready = driver.until(lambda status: status.serving, patiently=True)
                try:
                    await asyncio.wait_for(ready, _STARTUP_SECONDS)
                except TimeoutError:
                    raise UnavailableError(
                        f"{driver.status().trouble} after {_STARTUP_SECONDS} s of starting; "
                        "use fewer nodes or `processes`"
                    ) from None
                yield controller, supervisor
        finally:
            supervisor.stop()


async def _check_tls(address: Address, access: Access) -> None:
    """Agents wait quietly for a controller that they cannot verify, so try it for them first."""
    async with endpoints.dial(address, access) as channel:
        health: Any = health_pb2_grpc.HealthStub(channel)
        try:
            await health.Check(health_pb2.HealthCheckRequest(), timeout=10)
        except grpc.RpcError:
            raise InputError(
                f"the agents cannot verify the certificate at {address}; give its CA with "
                "`tls_ca`, and with `tls_name` a name that it is made out to"
            ) from None
