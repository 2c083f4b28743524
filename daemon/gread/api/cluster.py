"""A cluster that runs until it is closed."""

import os
from collections.abc import Iterable, Mapping
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any, NoReturn, Self

from gread import limits
from gread.api.client import Client
from gread.controller.mqtt.broker import Broker
from gread.controller.server import ServerSettings, serve_controller
from gread.emulation import Emulation
from gread.engines import Setup
from gread.engines.grpc import loop
from gread.engines.grpc.cluster import local_cluster
from gread.errors import InputError
from gread.model.line import check_size
from gread.policies import Policy
from gread.policies.rules import Rules
from gread.traces.checks import check_count
from gread.traces.names import names_of
from gread.wire.access import Access, find_token
from gread.wire.address import Address

# A cluster runs until it is closed, even if only its clients are kept.
_open: set["Cluster"] = set()


class Cluster:
    """A controller in this process and its agents in child processes, ready to serve.

    `nodes` is a count, or the names in their starting order. With `agents=False` it is the
    controller alone, which waits for `gread agent` or `serve_agents`. The rest are as the flags
    of `gread up`, but the ports are free ones by default. Use it in a `with` block.
    """

    address: str  # Of the gRPC services, as HOST:PORT.
    http_address: str | None

    def __init__(
        self,
        nodes: int | Iterable[str | int],
        *,
        policy: str | type[Policy[Any]] = "gread",
        options: Mapping[str, Any] | None = None,
        swap_cost: float = 1,
        seed: int = 0,
        agents: bool = True,
        processes: int | None = None,
        emulation: Emulation | None = None,
        in_flight: int = limits.IN_FLIGHT_REQUESTS,
        recovery_timeout_seconds: float = limits.RECOVERY_TIMEOUT_SECONDS,
        listen: str = "127.0.0.1:0",
        http: str | None = "127.0.0.1:0",
        state: str | os.PathLike[str] | None = None,
        access: Access | None = None,
        mqtt: str | None = None,
        mqtt_ca: str | os.PathLike[str] | None = None,
    ) -> None:
        if not isinstance(nodes, Iterable):
            check_count("--nodes", nodes, 1)
            check_size(nodes, limits.CLUSTER_NODES)
            nodes = range(nodes)
        if processes is not None and not agents:
            raise InputError("`processes` does nothing without agents; drop it")
        if mqtt_ca is not None and mqtt is None:
            raise InputError("--mqtt-ca does nothing without --mqtt; add that, or drop it")
        setup = Setup(
            rules=Rules(policy, dict(options or {}), seed, swap_cost),
            emulation=emulation or Emulation(),
            in_flight=in_flight,
            recovery_timeout_seconds=recovery_timeout_seconds,
            processes=processes,
        )
        self._server = ServerSettings(
            listen=Address.parse(listen, "--listen"),
            http=None if http is None else Address.parse(http, "--http"),
            state=None if state is None else Path(state),
            access=access or Access(find_token()),
            mqtt=None if mqtt is None else Broker.parse(mqtt, mqtt_ca),
        )
        self._resources = AsyncExitStack()
        try:
            loop.finish(self._start(names_of(nodes), setup, agents))
        except BaseException:
            self.close()
            raise
        _open.add(self)

    def client(self) -> Client:
        return Client(self.address, self._server.access)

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

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    async def _start(self, order: list[str], setup: Setup, agents: bool) -> None:
        enter = self._resources.enter_async_context
        if agents:
            controller, _ = await enter(local_cluster(order, setup, self._server))
        else:
            controller = await enter(serve_controller(order, setup, self._server))
        self._driver = controller.driver
        self.address = str(controller.address.reached_at())
        self.http_address = str(controller.http.reached_at()) if controller.http else None
