"""The bound on each host's bytes under way, for our memory and for links that have no queue."""

from gread import limits
from gread.emulation import Emulation
from gread.hosts.settings import HostSettings

_USUAL_BYTES = limits.MIB
_LEAST_PACKET_BYTES = 256  # We spend about that on keeping any packet.


class Buffer:
    """Of one host. What the links of its way can hold comes on top."""

    def __init__(self, settings: HostSettings, links: Emulation) -> None:
        self._settings, self._bytes = settings, 0
        self.fit(links)

    def fit(self, links: Emulation) -> None:
        settings = self._settings
        mtu, rate = settings.packet_bytes, links.bytes_per_second
        self._link_bytes = rate * links.link_delay_seconds + mtu if rate else 0
        self._own_bytes = settings.host_buffer or _USUAL_BYTES
        if not settings.host_buffer:
            # A full link must drop first, or the host would lose what it sends over other links.
            self._own_bytes += 2 * settings.queue_bytes(links)  # It may fill one on each side.
            self._link_bytes += settings.queue_bytes(links)
        self._most_bytes: float = min(self._own_bytes, limits.HOST_BUFFER_BYTES)

    def take(self, packet_bytes: int) -> bool:
        """Whether the packet may go. If so, it counts until `release`."""
        if self._bytes >= self._most_bytes:
            return False
        self._bytes += max(packet_bytes, _LEAST_PACKET_BYTES)
        return True

    def release(self, packet_bytes: int, hops: int | None = None) -> None:
        """`hops` are those of a packet that was delivered."""
        self._bytes -= max(packet_bytes, _LEAST_PACKET_BYTES)
        if hops is not None:
            way_bytes = hops * self._link_bytes
            self._most_bytes = min(self._own_bytes + way_bytes, limits.HOST_BUFFER_BYTES)
