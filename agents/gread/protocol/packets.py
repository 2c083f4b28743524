"""Carrying packets. They take no turn and no lock, and ask no policy, so nodes move around them.

A node that leaves a slot leaves a hint, and no packet overtakes it on the link. So a packet that
follows the hints finds its node, and has to turn round only when that node has moved past it.
"""

from collections.abc import Callable

from gread.protocol.messages import UNKNOWN, ProtocolError, Side
from gread.protocol.search import FOR_PACKETS, Searches
from gread.protocol.slot import Slot
from gread.v1.link_pb2 import LinkMessage, Packet

# A slot in mid-move lets none of these wait, nor any packet.
PACKET_SEARCH_KINDS = frozenset([FOR_PACKETS.probe, FOR_PACKETS.echo])
_NUMBERS_IN_A_BYTE = 128  # In protobuf. At a multiple of this, a count may need another.


class PacketCarrier:
    """An agent's part in the packets that come by, and in their searches."""

    def __init__(self, slot: Slot, has_node: Callable[[str], bool]) -> None:
        self._slot, self._has_node = slot, has_node
        self._searches = Searches(slot, FOR_PACKETS, has_node)

    def enter(self, packet: Packet) -> None:
        message = LinkMessage()
        message.packet.CopyFrom(packet)
        self.carry(UNKNOWN, message)

    def carry(self, heading: Side, message: LinkMessage) -> None:
        """Take a packet one step on. `heading` is the way that it was going, if any."""
        slot, packet = self._slot, message.packet
        if (target := packet.source) and self._has_node(target):
            packet.source = target = ""
            packet.source_slot, heading = 0, UNKNOWN
        if not target:
            target = packet.destination
            if self._has_node(target):
                slot.reports.add_arrival(packet)
                return
            if not (heading or target in slot.hints or (heading := slot.sides.get(target, 0))):
                self._searches.find(target, message)
                return
        try:
            packet.hops += 1
        except ValueError:
            raise ProtocolError("a packet has more hops than can be counted") from None
        slot.send(slot.way_to(target, heading, packet), "packet", message)

    def pass_through(self, heading: Side, packet: Packet) -> Side:
        """A shorter `carry` for a packet that only comes by, as most do, and keeps its size.

        Returns the side on which it goes on. For any other message that is unknown, and nothing
        has changed.
        """
        if not (target := packet.destination) or packet.source or self._has_node(target):
            return UNKNOWN
        slot, hops = self._slot, packet.hops + 1
        side = slot.hints.get(target) or heading
        if side not in slot.outbox or not hops % _NUMBERS_IN_A_BYTE:
            return UNKNOWN
        packet.hops = hops
        slot.counts.sent["packet"] += 1
        slot.counts.link_ends[side].sent += 1
        return side

    def on_search(self, side: Side, kind: str | None, message: LinkMessage) -> None:
        if kind == FOR_PACKETS.probe:
            self._searches.on_probe(side, message)
        else:
            for found, packet in self._searches.on_echo(side, message):
                self.carry(found, packet)
