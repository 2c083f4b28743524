"""Packet captures, in pcap or pcapng. Each IP packet is a request between its outer addresses."""

import ipaddress
from functools import lru_cache

from gread.errors import InputError
from gread.traces.cells.notation import MOST
from gread.traces.cells.rows import Row
from gread.traces.decoding import captures
from gread.traces.decoding.link_layers import LINK_TYPES, ip_offset
from gread.traces.decoding.unpacking import Content, damaged
from gread.traces.fields import Field
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.gathering.repeats import RECORDS_LOOKED_AT, Repeats
from gread.traces.source import Format, Source, offer_own_fields

_TSHARK = "tshark -r FILE -Y ip -T fields -E occurrence=f -e ip.src -e ip.dst | gread run -"


def recognises(source: Source) -> bool:
    return captures.is_capture(source.head)


def read(source: Source, collector: Collector) -> None:
    if not recognises(source) or not isinstance(source.content, Content):
        raise InputError(f"{source.label} is neither pcap nor pcapng; drop `format`")
    collector.unit = "packet"
    collector.notes.append("a capture; each IP packet is one request between its addresses")
    times = Field("the packets' timestamps", "ns", _time_of)
    offer_own_fields(source, collector, times, Field("the frames' lengths on the wire", "bytes"))
    reader = _PacketReader(collector)
    try:
        for packet in captures.packets_in(source.head, source.content.stream()):
            reader.take(packet)
            if not collector.room:
                break
    except EOFError:
        # That is how a capture ends when its program is killed.
        collector.notes.append(f"it is cut short after packet {reader.packets:,}")
    except captures.SIGNS_OF_DAMAGE:
        raise damaged(source.label, f"after packet {reader.packets:,}") from None
    if reader.unread_link_type is not None and not collector.spool.requests:
        raise InputError(
            f"{source.label} is a capture of link type {reader.unread_link_type}, which is not "
            f"read; if it carries IP, pipe it in with `{_TSHARK}`"
        )
    collector.notes += reader.repeats.notes("IP packets", "capture on one interface")


class _PacketReader:
    def __init__(self, collector: Collector) -> None:
        self.packets = 0
        self.unread_link_type: int | None = None
        self.repeats = Repeats()
        self._collector = collector

    def take(self, packet: captures.Packet) -> None:
        interface, _, length, frame = packet
        self.packets += 1
        at = ip_offset(interface.link_type, frame)
        if at is None or not (ends := _addresses(frame, at)):
            self._skip(interface.link_type)
            return
        try:
            self._collector.add(ends[0], ends[1], packet, length)
        except BadRowError as problem:
            self._collector.bad(Row(self.packets, "", []), problem)
        if self.packets <= RECORDS_LOOKED_AT:
            self.repeats.add(_unchanged_on_the_way(frame[at:]), (interface, frame[:at]))

    def _skip(self, link_type: int) -> None:
        why = "that show no IP addresses"
        if link_type not in LINK_TYPES:
            self.unread_link_type, why = link_type, f"of link type {link_type}, which is not read"
        self._collector.remark(f"skipped packets {why}", self.packets)


def _time_of(packet: captures.Packet) -> int:
    interface, ticks, _, _ = packet
    if ticks is None:
        raise ValueError("was not recorded")
    if abs(nanoseconds := interface.nanoseconds(ticks)) > MOST:
        raise ValueError("is over 292 years from 1970")
    return nanoseconds


def _unchanged_on_the_way(packet: bytes) -> bytes:
    """Its start, less the hop limit and the checksum, which a router changes."""
    if packet[0] >> 4 == 4:
        return packet[2:8] + packet[9:10] + packet[12:36]
    return packet[4:7] + packet[8:72]


def _addresses(frame: bytes, at: int) -> tuple[str, str] | None:
    if len(frame) >= at + 20 and frame[at] >> 4 == 4:
        return _address(frame[at + 12 : at + 16]), _address(frame[at + 16 : at + 20])
    if len(frame) >= at + 40 and frame[at] >> 4 == 6:
        return _address(frame[at + 8 : at + 24]), _address(frame[at + 24 : at + 40])
    return None


@lru_cache(maxsize=1 << 16)
def _address(packed: bytes) -> str:
    return str(ipaddress.ip_address(packed))


FORMAT = Format("pcap", "a packet capture", recognises, read, is_text=False, has_fields=True)
