"""A cluster that runs until it is closed."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from gread import limits
from gread.api.client import Client
from gread.api.config_demand import for_cluster
from gread.api.configuring import configurable
from gread.api.keywords import ClusterKeywords
from gread.client import checks
from gread.client.injecting import keep_injecting
from gread.config.record import Record
from gread.engines import Setup
from gread.engines.grpc.background import BackgroundCluster, server_settings
from gread.engines.load import Load
from gread.engines.nodes import counted_or_named
from gread.errors import InputError
from gread.hosts.host import Host
from gread.hosts.settings import HostSettings
from gread.interruption import uninterrupted
from gread.output.folder import optional_folder
from gread.settings.arguments import build, taking
from gread.traces import Demand, Order, line_order
from gread.traces.names import name_of
from gread.wire.access import Access
from gread.wording import counted

if TYPE_CHECKING:
    from gread.output.hosts import HostRecording

__all__ = ["Cluster", "Host"]


class Cluster(BackgroundCluster):
    """A controller in this process and its agents in child processes, ready to serve.

    `nodes` is a count, or the names in their starting order. `order` may shuffle them ("random")
    or name them. With `agents=False` it is the controller alone, which waits for `gread agent` or
    `serve_agents`. The rest are as the flags of `gread up`, but the ports are free ones by
    default. `config` is a TOML file with whatever arguments are left out. Use it in a `with` block.

    With `hosts=True`, the folder `out` gets their traffic and a report, which quotes `command`,
    when the cluster closes.
    """

    @configurable(for_cluster)
    @taking(Setup, HostSettings, without=["topology"])
    def __init__(
        self,
        nodes: int | Iterable[str | int],
        *,
        order: Order = None,
        agents: bool = True,
        listen: str = "127.0.0.1:0",
        http: str | None = "127.0.0.1:0",
        state: str | os.PathLike[str] | None = None,
        access: Access | None = None,
        mqtt: str | None = None,
        mqtt_ca: str | os.PathLike[str] | None = None,
        out: str | os.PathLike[str] | None = None,
        command: str = "",
        **settings: Unpack[ClusterKeywords],
    ) -> None:
        setup, hosts = build(Setup, settings), build(HostSettings, settings)
        nodes = counted_or_named(nodes, limits.CLUSTER_NODES)
        if len(names := line_order(order, nodes, setup.rules.seed)) != len(nodes):
            raise InputError(
                f"`order` names {counted(len(names), 'node')}, and `nodes` gives {len(nodes):,}; "
                "make them agree"
            )
        if out is not None and not hosts.hosts:
            raise InputError("`out` does nothing without `hosts=True`; add that, or drop it")
        server = server_settings(
            listen=listen, http=http, state=state, access=access, mqtt=mqtt, mqtt_ca=mqtt_ca
        )
        self._recording: HostRecording | None = None
        with optional_folder(out) as folder:  # It is refused before anything starts.
            self._out, self._command = folder and folder.out, command
        self._record = Record("up", setup, hosts)
        if out is not None:
            self._record.add_rules(setup.rules)
        super().__init__(names, setup, replace(server, hosts=hosts), agents)

    def host(self, name: str | int) -> Host:
        """A node's Linux host, by the node's name or the host's. It needs `hosts=True`."""
        if self._driver.failure:
            raise self._driver.failure.with_traceback(None)
        return Host(name_of(name), self._gateway.entries if self._gateway else {})

    def client(self) -> Client:
        return Client(self.address, self._server.access)

    def keep_injecting(
        self,
        demand: Demand,
        *,
        rate: float = 10,
        replay: float | None = None,
        packets: bool = False,
        sizes: bool = False,
    ) -> None:
        """Serve a demand over and over, until the line is reset or lacks one of its nodes.

        `replay` takes the place of `rate`. Those and the rest are as for `Client.inject`.
        """
        load = Load(None if replay else checks.pace(rate), replay, packets, sizes)
        self._record.missing["workload"] = "the cluster served a demand beside its hosts' traffic"
        keep_injecting(self, self._server.access, demand, load)

    def close(self) -> None:
        recording, self._recording = self._recording, None
        if recording is None:
            super().close()
            return
        # A cluster ends by a signal, and an echo of that must not cost us the traffic.
        with uninterrupted(), ExitStack() as afterwards:
            afterwards.callback(recording.finish)
            super().close()

    async def _start(self, order: list[str], runs: list[range], setup: Setup) -> None:
        await super()._start(order, runs, setup)
        if self._out and self._gateway:
            from gread.output.hosts import HostRecording  # It needs numpy, which is slow to import.

            self._recording = HostRecording(
                self._out, self._command, self._record, self._driver, self._gateway
            )
            await self._resources.enter_async_context(self._recording.following())
