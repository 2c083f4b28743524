"""How much a host may have under way."""

from itertools import count
from math import ceil

import pytest

from gread import limits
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


def test_what_is_in_flight_on_a_long_way_comes_on_top():
    links = Emulation(link_delay_seconds=0.01, link_rate=8)
    buffer = Buffer(HostSettings(hosts=True, mtu=1000, host_buffer=100_000), links)
    assert packets_that_fit(buffer, 1000) == 100
    buffer.release(1000, hops=3)
    assert packets_that_fit(buffer, 1000) == 1 + 3 * 11
    buffer.release(1000)  # A dropped one says nothing of the way.
    assert packets_that_fit(buffer, 1000) == 1


def test_by_default_the_links_queues_fill_before_the_buffer():
    settings = HostSettings(hosts=True, mtu=1000, link_queue=5_000_000)
    buffer = Buffer(settings, Emulation(link_rate=8))
    assert packets_that_fit(buffer, 1000) > 2 * 5000
    buffer.release(1000, hops=3)
    assert packets_that_fit(buffer, 1000) > 3 * 5000


@pytest.mark.parametrize(
    ("settings", "mbits", "expected"),
    [
        ({}, 0, 0),
        ({}, 8, 100_000),
        ({}, 0.1, 16 * 1500),
        ({"mtu": 9000}, 0.1, 16 * 9000),
        ({"link_queue": 3000}, 8, 3000),
    ],
)
def test_a_links_queue_holds_a_tenth_of_a_second_or_sixteen_packets(settings, mbits, expected):
    assert HostSettings(hosts=True, **settings).queue_bytes(Emulation(link_rate=mbits)) == expected


def test_tiny_packets_count_for_the_memory_that_they_take():
    assert packets_that_fit(Buffer(HostSettings(hosts=True), Emulation()), 20) == 4096


def test_tiny_packets_give_back_all_the_room_that_they_took():
    buffer = Buffer(HostSettings(hosts=True, host_buffer=2560), Emulation())
    for _ in range(packets_that_fit(buffer, 20)):
        buffer.release(20, hops=1)
    assert packets_that_fit(buffer, 20) == 10


def test_no_way_is_so_long_that_a_host_may_fill_the_memory():
    buffer = Buffer(HostSettings(hosts=True), Emulation(link_delay_seconds=1, link_rate=1000))
    buffer.take(65_000)
    buffer.release(65_000, hops=10)
    assert packets_that_fit(buffer, 65_000) == ceil(limits.HOST_BUFFER_BYTES / 65_000)
