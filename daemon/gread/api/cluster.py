"""A cluster that runs until it is closed."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from gread import limits
from gread.api.client import Client
from gread.binding.rules import Rules
from gread.client.injecting import keep_injecting
from gread.emulation import Emulation
from gread.engines import Setup
from gread.engines.grpc.background import BackgroundCluster, server_settings
from gread.policies import Policy
from gread.traces import Demand
from gread.wire.access import Access


class Cluster(BackgroundCluster):
    """A controller in this process and its agents in child processes, ready to serve.

    `nodes` is a count, or the names in their starting order. With `agents=False` it is the
    controller alone, which waits for `gread agent` or `serve_agents`. The rest are as the flags
    of `gread up`, but the ports are free ones by default. Use it in a `with` block.
    """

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
        autonomous: bool = False,
        in_flight: int | None = None,
        recovery_timeout_seconds: float = limits.RECOVERY_TIMEOUT_SECONDS,
        listen: str = "127.0.0.1:0",
        http: str | None = "127.0.0.1:0",
        state: str | os.PathLike[str] | None = None,
        access: Access | None = None,
        mqtt: str | None = None,
        mqtt_ca: str | os.PathLike[str] | None = None,
    ) -> None:
        setup = Setup(
            rules=Rules(policy, dict(options or {}), seed, swap_cost),
            emulation=emulation or Emulation(),
            autonomous=autonomous,
            in_flight=in_flight,
            recovery_timeout_seconds=recovery_timeout_seconds,
            processes=processes,
        )
        server = server_settings(
            listen=listen, http=http, state=state, access=access, mqtt=mqtt, mqtt_ca=mqtt_ca
        )
        super().__init__(nodes, setup, server, agents)

    def client(self) -> Client:
        return Client(self.address, self._server.access)

    def keep_injecting(self, demand: Demand, *, rate: float = 10) -> None:
        """Serve a demand over and over, until the line is reset or lacks one of its nodes."""
        keep_injecting(self, self._server.access, demand, rate)
