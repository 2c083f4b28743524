"""The bound on each host's bytes under way. Links drop nothing, and TCP slows down only on loss."""

from gread import limits
from gread.emulation import Emulation
from gread.hosts.settings import HostSettings

_USUAL_BYTES = limits.MIB
_QUEUE_SECONDS = 0.1  # Of a link with a rate.
_QUEUE_PACKETS = 16  # TCP begins with ten at once.
_LEAST_PACKET_BYTES = 256  # We spend about that on keeping any packet.


class Buffer:
    """Of one host. What the links of its way can hold comes on top, since that is in no queue."""

    def __init__(self, settings: HostSettings, links: Emulation) -> None:
        self._settings, self._bytes = settings, 0
        self.fit(links)

    def fit(self, links: Emulation) -> None:
        settings = self._settings
        mtu, rate = settings.packet_bytes, links.bytes_per_second
        usual = min(_USUAL_BYTES, rate * _QUEUE_SECONDS) if rate else _USUAL_BYTES
        self._queue_bytes = settings.host_buffer or max(usual, _QUEUE_PACKETS * mtu)
        self._link_bytes = rate * links.link_delay_seconds + mtu if rate else 0
        self._most_bytes = self._queue_bytes

    def take(self, packet_bytes: int) -> bool:
        """Whether the packet may go. If so, it counts until `release`."""
        if self._bytes >= self._most_bytes:
            return False
        self._bytes += max(packet_bytes, _LEAST_PACKET_BYTES)
        return True

    def release(self, packet_bytes: int, hops: int) -> None:
        self._bytes -= max(packet_bytes, _LEAST_PACKET_BYTES)
        way_bytes = hops * self._link_bytes
        self._most_bytes = min(self._queue_bytes + way_bytes, limits.HOST_BUFFER_BYTES)
