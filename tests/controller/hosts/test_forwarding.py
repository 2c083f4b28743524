"""The gateway between a real line and pairs of sockets, which stand in for the hosts' devices."""

import asyncio
import socket
from contextlib import ExitStack

import pytest

from gread.agent.process import AgentProcess, AgentSettings
from gread.controller.driver.tasks import background_task
from gread.controller.hosts.gateway import Gateway
from gread.controller.logic.settings import ControllerSettings
from gread.controller.server import ServerSettings, serve_controller
from gread.hosts.devices import Device
from gread.hosts.naming import addresses
from gread.hosts.settings import HostSettings
from gread.values.packet import Packet
from support.needs import need_module

dpkt = need_module("dpkt")
NODES = ["a", "b"]
SOURCE, DESTINATION = map(socket.inet_aton, addresses(2))
A_TO_B = bytes(dpkt.ip.IP(src=SOURCE, dst=DESTINATION))


@pytest.fixture
async def driver():
    async with serve_controller(NODES, ControllerSettings(), ServerSettings()) as controller:
        agents = AgentProcess(AgentSettings(0, 1, controller.address))
        async with background_task(controller.driver, agents.run()):
            yield controller.driver


@pytest.fixture
def hosts(driver, tmp_path):
    """A gateway with room for one packet of each host, and the hosts' ends of their devices."""
    (file := tmp_path / "dev").write_text("gread0: 0 0 0 0 0 0 0 0 0 0 0 7 0 0 0 0")
    with ExitStack() as stack:
        counters, devices, ends = stack.enter_context(file.open()).fileno(), [], []
        for address in addresses(2):
            ours, theirs = map(stack.enter_context, socket.socketpair(type=socket.SOCK_DGRAM))
            ours.setblocking(False)
            theirs.setblocking(False)
            devices.append(Device(address, ours.fileno(), counters, "/proc/self/ns/net"))
            ends.append(theirs)
        yield Gateway(driver, NODES, devices, HostSettings(hosts=True, host_buffer=1)), *ends


async def delivered(driver, packets):
    async with asyncio.timeout(20):
        await driver.until(lambda status: status.packets == packets, patiently=True)


async def test_a_delivery_makes_room_for_the_host_that_sent_it(driver, hosts):
    gateway, a, b = hosts
    with gateway.running():
        for packets in (1, 2):
            a.send(A_TO_B)
            a.send(A_TO_B)
            await delivered(driver, packets)
            assert (b.recv(100), gateway.drops()["buffer_full"]) == (A_TO_B, packets)


async def test_a_packet_that_no_host_sent_reaches_no_host(driver, hosts):
    gateway, _, b = hosts
    with gateway.running():
        driver.send_packets([Packet("a", "b", A_TO_B)])
        await delivered(driver, 1)
    with pytest.raises(BlockingIOError):
        b.recv(100)


async def test_what_the_kernel_dropped_is_still_known_once_the_devices_are_gone(hosts):
    gateway, *_ = hosts
    with gateway.running():
        assert gateway.drops()["overrun"] == 2 * 7
    assert gateway.drops()["overrun"] == 2 * 7
