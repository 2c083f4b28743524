"""Reading an IP packet's header, to learn whom it is for or why it must be dropped."""

import socket
from collections.abc import Sequence

from gread.hosts.naming import NETWORK
from gread.values.hosts import Drop

_LEAST_HEADER_BYTES = 20
_FIRST_MULTICAST = socket.inet_aton("224.0.0.0")  # 255.255.255.255 is above it too.
_BROADCAST = NETWORK.broadcast_address.packed


class Router:
    """Hosts go by their place in `addresses`."""

    def __init__(self, addresses: Sequence[str]) -> None:
        self._addresses = list(map(socket.inet_aton, addresses))
        self._hosts = {address: host for host, address in enumerate(self._addresses)}

    def route(self, source: int, packet: bytes) -> int | Drop:
        """The host that a packet from the device of `source` is for."""
        if not _is_sound_ipv4(packet):
            return "ipv6" if packet and packet[0] >> 4 == 6 else "damaged"
        address = packet[16:20]
        if address == _BROADCAST or address >= _FIRST_MULTICAST:
            return "broadcast"
        if packet[12:16] != self._addresses[source]:
            return "wrong_source"
        destination = self._hosts.get(address, source)
        return "nobody" if destination == source else destination


def _is_sound_ipv4(packet: bytes) -> bool:
    if len(packet) < _LEAST_HEADER_BYTES or packet[0] >> 4 != 4:
        return False
    header_bytes = 4 * (packet[0] & 0xF)
    return (
        _LEAST_HEADER_BYTES <= header_bytes <= len(packet) == int.from_bytes(packet[2:4])
        # Adding 16-bit words with an end-around carry is taking the remainder by 2^16 - 1.
        and int.from_bytes(packet[:header_bytes]) % 0xFFFF == 0
    )
