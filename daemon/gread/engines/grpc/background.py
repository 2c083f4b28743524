"""A cluster on the background loop, for callers that block."""

import os
from contextlib import AsyncExitStack
from pathlib import Path
from typing import NoReturn, Self

from gread.controller.mqtt.broker import Broker
from gread.controller.server import ServerSettings, serve_controller
from gread.engines.grpc import loop
from gread.engines.grpc.cluster import local_cluster
from gread.engines.grpc.processes import share_slots
from gread.engines.interface import Setup
from gread.errors import InputError
from gread.wire import forks, open_files
from gread.wire.access import Access
from gread.wire.address import Address

# A cluster runs until it is closed, even if only its clients are kept.
_open: set["BackgroundCluster"] = set()


def server_settings(
    *,
    listen: str,
    http: str | None,
    state: str | os.PathLike[str] | None,
    access: Access | None,
    mqtt: str | None,
    mqtt_ca: str | os.PathLike[str] | None,
) -> ServerSettings:
    if mqtt_ca is not None and mqtt is None:
        raise InputError("`mqtt_ca` does nothing without `mqtt`; add that, or drop it")
    return ServerSettings(
        listen=Address.parse(listen, "`listen`"),
        http=None if http is None else Address.parse(http, "`http`"),
        state=None if state is None else Path(state),
        access=Access.given(access),
        mqtt=None if mqtt is None else Broker.parse(mqtt, mqtt_ca),
    )


class BackgroundCluster:
    address: str  # Of the gRPC services, as HOST:PORT.
    http_address: str | None
    steered: bool  # At its start: as was asked for, or as a central policy implies.

    def __init__(
        self, order: list[str], setup: Setup, server: ServerSettings, agents: bool
    ) -> None:
        if not agents and (setup.processes is not None or setup.links != "grpc"):
            given = "links" if setup.processes is None else "processes"
            raise InputError(f"`{given}` does nothing without agents; drop it")
        runs = share_slots(len(order), setup) if agents else []
        open_files.check(open_files.PER_PROCESS, "a controller")
        forks.check()
        self._server, self.steered = server, setup.for_agents().steered
        self._resources = AsyncExitStack()
        try:
            loop.finish(self._start(order, runs, setup))
        except BaseException:
            self.close()
            raise
        _open.add(self)
        forks.users.add(self)

    def wait_until_ready(self) -> None:
        """Block until the line serves: every slot has its agent, and any outage is over."""
        driver = self._driver
        loop.finish(
            driver.until(lambda status: status.serving and not driver.failure, patiently=True)
        )

    def wait(self) -> NoReturn:
        """Block until the cluster is closed or fails, and raise the reason."""
        loop.finish(self._driver.stopped.wait())
        assert self._driver.failure
        raise self._driver.failure

    def close(self) -> None:
        loop.start(self._resources.aclose()).result()
        _open.discard(self)
        forks.users.discard(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    async def _start(self, order: list[str], runs: list[range], setup: Setup) -> None:
        enter = self._resources.enter_async_context
        if runs:
            controller, _ = await enter(local_cluster(order, runs, setup, self._server))
        else:
            controller = await enter(serve_controller(order, setup, self._server))
        self._driver, self._gateway = controller.driver, controller.gateway
        self.address = str(controller.address.reached_at())
        self.http_address = str(controller.http.reached_at()) if controller.http else None
