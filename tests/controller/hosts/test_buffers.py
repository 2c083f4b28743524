"""How much a host may have under way."""

from itertools import count

from gread.controller.hosts.buffers import Buffer
from gread.emulation import Emulation
from gread.hosts.settings import HostSettings


def packets_that_fit(buffer, size):
    return next(taken for taken in count() if not buffer.take(size))


def test_a_full_buffer_has_room_again_for_what_has_arrived():
    buffer = Buffer(HostSettings(hosts=True, host_buffer=10_000), Emulation())
    assert packets_that_fit(buffer, 1000) == 10
    buffer.release(1000, hops=5)
    assert packets_that_fit(buffer, 1000) == 1


def test_what_the_links_of_a_long_way_hold_comes_on_top():
    links = Emulation(link_delay_seconds=0.01, link_rate=8)
    buffer = Buffer(HostSettings(hosts=True, mtu=1000), links)
    assert packets_that_fit(buffer, 1000) == 100
    buffer.release(1000, hops=3)
    assert packets_that_fit(buffer, 1000) == 1 + 3 * 11


def test_tiny_packets_count_for_the_memory_that_they_take():
    assert packets_that_fit(Buffer(HostSettings(hosts=True), Emulation()), 20) == 4096
