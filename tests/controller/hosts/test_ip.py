"""Which packets go to which host, and which are dropped. dpkt writes the packets."""

import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gread.controller.hosts.ip import Router
from gread.hosts.naming import addresses
from support.needs import need_module

dpkt = need_module("dpkt")
ROUTER = Router(addresses(3))


def packet(source="10.0.0.1", destination="10.0.0.3", **fields):
    ends = {"src": socket.inet_aton(source), "dst": socket.inet_aton(destination)}
    return bytes(dpkt.ip.IP(**ends, data=b"data", **fields))


@pytest.mark.parametrize(
    ("sent", "fate"),
    [
        (packet(), 2),
        (packet(hl=6, opts=b"\1\1\1\0"), 2),
        (packet(destination="10.0.0.4"), "nobody"),
        (packet(destination="10.0.0.1"), "nobody"),
        (packet(destination="127.0.0.1"), "nobody"),
        (packet(destination="10.0.255.255"), "broadcast"),
        (packet(destination="255.255.255.255"), "broadcast"),
        (packet(destination="223.255.255.255"), "nobody"),
        (packet(destination="224.0.0.0"), "broadcast"),
        (packet(destination="224.0.0.251"), "broadcast"),
        (packet(source="10.0.0.2"), "wrong_source"),
        (bytes(dpkt.ip6.IP6(src=bytes(16), dst=bytes(16))), "ipv6"),
        (packet()[:-1], "damaged"),
        (packet() + b"\0", "damaged"),
        (packet(hl=4), "damaged"),
        (packet(hl=15), "damaged"),
        (b"", "damaged"),
    ],
)
def test_the_fate_of_a_packet(sent, fate):
    assert ROUTER.route(0, sent) == fate


@given(identifier=st.integers(0, 0xFFFF), place=st.integers(1, 19), flips=st.integers(1, 255))
def test_any_changed_byte_of_a_header_is_noticed(identifier, place, flips):
    sent = bytearray(packet(id=identifier))
    assert ROUTER.route(0, bytes(sent)) == 2
    sent[place] ^= flips
    assert ROUTER.route(0, bytes(sent)) == "damaged"
