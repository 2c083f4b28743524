"""Between the hosts' devices and the line."""

import asyncio
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import get_args
from unicodedata import normalize

from gread import limits
from gread.controller.driver import Driver
from gread.controller.hosts.buffers import Buffer
from gread.controller.hosts.ip import Router
from gread.errors import InputError
from gread.hosts.devices import Device
from gread.hosts.naming import hostnames
from gread.hosts.settings import HostSettings
from gread.values.hosts import Drop
from gread.values.layout import Layout
from gread.values.packet import Packet

_PACKETS_AT_ONCE = 64  # Then the other hosts and the agents have their turn.


class _HostPacket(Packet):
    """One of ours. A client may send packets over the same line."""


class Gateway:
    """A host goes by its place in `nodes`, which stays when its node moves."""

    def __init__(
        self, driver: Driver, nodes: Sequence[str], devices: list[Device], settings: HostSettings
    ) -> None:
        self.listeners: list[Callable[[Sequence[Packet]], None]] = []  # Told as packets enter.
        self._driver, self._nodes, self._devices = driver, list(nodes), devices
        self._hosts = {node: host for host, node in enumerate(nodes)}
        self.entries = {
            node: device.entry(hostname)
            for (node, hostname), device in zip(hostnames(nodes).items(), devices, strict=True)
        }
        self._router = Router([device.address for device in devices])
        self._settings = settings
        self._queue_bytes = settings.queue_bytes(driver.settings.emulation)
        self._buffers = [Buffer(settings, driver.settings.emulation) for _ in nodes]
        self._drops: dict[str, int] = dict.fromkeys(get_args(Drop), 0)

    @contextmanager
    def running(self) -> Iterator[None]:
        loop = asyncio.get_running_loop()
        self._driver.packet_listeners.append(self._deliver)
        self._driver.drop_listeners.append(self._count_dropped)
        self._driver.change_listeners.append(self._fit_to_links)
        for host, device in enumerate(self._devices):
            loop.add_reader(device.packets, self._take, host)
        try:
            yield
        finally:
            self.stop_taking()
            self._driver.packet_listeners.remove(self._deliver)
            self._drops, self._devices = self.drops(), []
            self.entries.clear()

    def stop_taking(self) -> None:
        for device in self._devices:
            asyncio.get_running_loop().remove_reader(device.packets)

    def drops(self) -> dict[str, int]:
        """By cause."""
        overruns = sum(device.overruns() for device in self._devices)
        return self._drops | {"overrun": self._drops["overrun"] + overruns}

    def added_to(self, layout: Layout) -> Layout:
        return replace(layout, hosts=dict(self.entries), dropped_packets=self.drops())

    def check_reset(self, order: Sequence[str]) -> None:
        if self.listeners:
            raise InputError(
                "this cluster keeps its traffic for a report, which covers one line; "
                "start it without `out` to reset it"
            )
        if order and {normalize("NFC", name) for name in order} != self._hosts.keys():
            raise InputError(
                "the nodes of this cluster are hosts, and keep their names; "
                "reset it with the same names, or start it without `hosts=True`"
            )

    def _fit_to_links(self, change: str) -> None:
        links = self._driver.settings.emulation
        self._queue_bytes = self._settings.queue_bytes(links)
        for buffer in self._buffers:
            buffer.fit(links)

    def _take(self, host: int) -> None:
        descriptor, buffer = self._devices[host].packets, self._buffers[host]
        source, now = self._nodes[host], time.monotonic()
        packets: list[Packet] = []
        for _ in range(_PACKETS_AT_ONCE):
            try:
                payload = os.read(descriptor, limits.MTU_BYTES)  # A program may raise the MTU.
            except BlockingIOError:
                break
            except OSError:  # A program on the host has deleted the device.
                asyncio.get_running_loop().remove_reader(descriptor)
                break
            destination = self._router.route(host, payload)
            if not isinstance(destination, int):
                self._drops[destination] += 1
            elif buffer.take(len(payload)):
                packet = _HostPacket(source, self._nodes[destination], payload, now)
                packet.queue_bytes = self._queue_bytes
                packets.append(packet)
            else:
                self._drops["buffer_full"] += 1
        if packets:
            for listener in self.listeners:
                listener(packets)
            self._driver.send_packets(packets)

    def _count_dropped(self, packets: list[Packet]) -> None:
        self._drops["link_full"] += len(packets)
        for packet in packets:
            self._buffers[self._hosts[packet.source]].release(len(packet.payload))

    def _deliver(self, packets: list[Packet]) -> None:
        for packet in packets:
            if isinstance(packet, _HostPacket):
                self._buffers[self._hosts[packet.source]].release(len(packet.payload), packet.hops)
                try:
                    os.write(self._devices[self._hosts[packet.destination]].packets, packet.payload)
                except OSError:
                    self._drops["host_down"] += 1
