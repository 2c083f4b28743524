"""Between the hosts' devices and the line."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import get_args
from unicodedata import normalize

from gread.controller.driver import Driver
from gread.errors import InputError
from gread.hosts.devices import Device
from gread.hosts.naming import hostnames
from gread.hosts.settings import HostSettings
from gread.values.hosts import Drop
from gread.values.layout import Layout


class Gateway:
    """A host goes by its place in `nodes`, which stays when its node moves."""

    def __init__(
        self, driver: Driver, nodes: Sequence[str], devices: list[Device], settings: HostSettings
    ) -> None:
        self._driver, self._nodes, self._devices = driver, list(nodes), devices
        self._hosts = {node: host for host, node in enumerate(nodes)}
        self.entries = {
            node: device.entry(hostname)
            for (node, hostname), device in zip(hostnames(nodes).items(), devices, strict=True)
        }
        self._drops: dict[Drop, int] = dict.fromkeys(get_args(Drop), 0)

    @contextmanager
    def running(self) -> Iterator[None]:
        try:
            yield
        finally:
            self._drops, self._devices = self.drops(), []
            self.entries.clear()

    def drops(self) -> dict[Drop, int]:
        overruns = sum(device.overruns() for device in self._devices)
        return self._drops | {"overrun": self._drops["overrun"] + overruns}

    def added_to(self, layout: Layout) -> Layout:
        drops = {str(cause): count for cause, count in self.drops().items()}
        return replace(layout, hosts=dict(self.entries), dropped_packets=drops)

    def check_reset(self, order: Sequence[str]) -> None:
        if order and {normalize("NFC", name) for name in order} != self._hosts.keys():
            raise InputError(
                "the nodes of this cluster are hosts, and keep their names; "
                "reset it with the same names, or start it without `hosts=True`"
            )
