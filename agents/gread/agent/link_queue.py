"""Which packets find a link's queue full. Only real sockets carry any that may be dropped.

A full queue still takes the packets of a pair that holds less than an equal share of it. Else the
flows that come from further away, evenly spaced by the links before, take each place as it falls
free, and those that begin at the full link starve.
"""

from gread.v1.link_pb2 import LinkMessage, Packet

_Pair = tuple[int, str]


class LinkQueue:
    """Counts the bytes of the payloads that wait for one direction of a link."""

    def __init__(self) -> None:
        self._bytes = 0
        self._bytes_by_pair: dict[_Pair, int] = {}  # Only those that have some.

    def admit(self, messages: list[LinkMessage]) -> tuple[list[LinkMessage], list[LinkMessage]]:
        """Those that may wait, and those that are dropped."""
        admitted, dropped = [], []
        for message in messages:
            if self._is_full_for(message.packet):
                dropped.append(message)
            else:
                admitted.append(message)
                self._count(message.packet, 1)
        return admitted, dropped

    def on_leaving(self, message: LinkMessage) -> None:
        self._count(message.packet, -1)

    def _is_full_for(self, packet: Packet) -> bool:
        if not 0 < packet.queue_bytes <= self._bytes:
            return False
        equal_share = packet.queue_bytes / len(self._bytes_by_pair)
        return self._bytes_by_pair.get(_pair_of(packet), 0) >= equal_share

    def _count(self, packet: Packet, sign: int) -> None:
        """A message of another kind has an empty packet."""
        if change := sign * len(packet.payload):
            self._bytes += change
            pair = _pair_of(packet)
            if held := self._bytes_by_pair.pop(pair, 0) + change:
                self._bytes_by_pair[pair] = held


def _pair_of(packet: Packet) -> _Pair:
    return packet.entry_slot, packet.destination
