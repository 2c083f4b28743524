"""Packet captures, in pcap or pcapng. Each IP packet is a request between its outer addresses.

dpkt takes the packets apart. The files' framing is read here, as dpkt's readers know only one
link type to a file, trust every length, and do not tell a cut file from a whole one.
"""

import ipaddress
import re
import struct
from collections.abc import Iterator
from functools import lru_cache
from typing import IO, Any

from gread.errors import InputError
from gread.traces.decoding.extras import library
from gread.traces.decoding.unpacking import Content, damaged
from gread.traces.gathering.collector import Collector
from gread.traces.source import Format, Source

_PCAP_BIG = rb"\xa1\xb2(\xc3\xd4|\x3c\x4d|\xcd\x34)"
_PCAP_LITTLE = rb"(\xd4\xc3|\x4d\x3c|\x34\xcd)\xb2\xa1"
_SECTION = b"\n\r\r\n"
_PCAPNG = _SECTION + rb"(?s:.{4})(\x4d\x3c\x2b\x1a|\x1a\x2b\x3c\x4d)"
_MOST_BLOCK_BYTES = 1 << 24
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6

_ETHERNET = 1
# Link types with a header of a fixed size, and no field that names the protocol in it.
_BYTES_BEFORE_IP = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}
# Those that name it as Ethernet does: where that field is, and where the header ends.
_ETHER_TYPES = {113: (14, 16), 276: (0, 20), 104: (2, 4)}
_PPP = (9, 50)
_PPP_HEADER = re.compile(rb"(\xff\x03)?\x00?[\x21\x57]")
_IP_TYPES = (0x0800, 0x86DD)

Packet = tuple[int, bytes]  # With its link type.


def recognises(source: Source) -> bool:
    return bool(re.match(b"|".join([_PCAP_BIG, _PCAP_LITTLE, _PCAPNG]), source.head))


def read(source: Source, collector: Collector) -> None:
    if not recognises(source) or not isinstance(source.content, Content):
        raise InputError(f"{source.label} is neither pcap nor pcapng; drop `format`")
    dpkt = library("dpkt", f"{source.label} is a packet capture")
    collector.unit = "packet"
    collector.notes.append("a capture; each IP packet is one request between its addresses")
    packets = _pcapng if source.head.startswith(_SECTION) else _pcap
    number = 0
    try:
        for number, (link, packet) in enumerate(packets(source.content.stream()), 1):
            header = _ip_header(dpkt, link, packet)
            if header is None:
                raise InputError(
                    f"{source.label} is a capture of link type {link}, which is not read; pipe it "
                    "in with `tshark -r FILE -Y ip -T fields -E occurrence=f -e ip.src -e ip.dst "
                    "| gread run -`"
                )
            if ends := _addresses(header):
                collector.add(*ends)
            else:
                collector.remark("skipped packets that show no IP addresses", number)
            if not collector.room:
                return
    except EOFError:
        # That is how a capture ends when its program is killed.
        collector.notes.append(f"it is cut short after packet {number:,}")
    except (ValueError, IndexError, struct.error):
        raise damaged(source.label, f"after packet {number:,}") from None


def _exactly(stream: IO[bytes], size: int) -> bytes:
    if not 0 <= size <= _MOST_BLOCK_BYTES:
        raise ValueError(size)
    if len(data := stream.read(size)) < size:
        raise EOFError
    return data


def _pcap(stream: IO[bytes]) -> Iterator[Packet]:
    header = _exactly(stream, 24)
    order = ">" if re.match(_PCAP_BIG, header) else "<"
    link = struct.unpack_from(order + "I", header, 20)[0] & 0xFFFF
    record = struct.Struct(order + ("8xI12x" if b"\xcd" in header[:4] else "8xI4x"))
    while start := stream.read(1):
        (size,) = record.unpack(start + _exactly(stream, record.size - 1))
        yield link, _exactly(stream, size)


def _pcapng(stream: IO[bytes]) -> Iterator[Packet]:
    order = "<"
    links: list[int] = []
    while start := stream.read(1):
        start += _exactly(stream, 11)
        if start.startswith(_SECTION):
            order, links = ">" if start[8] == 0x1A else "<", []
        kind, size = struct.unpack_from(order + "II", start)
        block = start + _exactly(stream, size - len(start))
        if block[-4:] != block[4:8]:
            raise ValueError(size)
        if kind == _INTERFACE:
            links += struct.unpack_from(order + "H", block, 8)
        elif kind == _SIMPLE_PACKET:
            yield links[0], block[12:-4]
        elif kind in (_PACKET, _OLD_PACKET):
            fields = "I8xI" if kind == _PACKET else "H10xI"
            interface, captured = struct.unpack_from(order + fields, block, 8)
            yield links[interface], block[28 : 28 + captured]


def _ip_header(dpkt: Any, link: int, packet: bytes) -> bytes | None:
    """The packet from its IP header on, which is nothing if it has none; None for unknown links."""
    if link in _BYTES_BEFORE_IP:
        return packet[_BYTES_BEFORE_IP[link] :]
    if link in _PPP:
        return packet[header.end() :] if (header := _PPP_HEADER.match(packet)) else b""
    if link in _ETHER_TYPES:
        field, end = _ETHER_TYPES[link]
        packet = bytes(12) + packet[field : field + 2] + packet[end:]
    elif link != _ETHERNET:
        return None
    if int.from_bytes(packet[12:14]) in _IP_TYPES:
        return packet[14:]
    return _inside_tags(dpkt, packet)


def _inside_tags(dpkt: Any, frame: bytes) -> bytes:
    """Look for IP behind VLAN tags, MPLS labels, PPPoE or LLC."""
    try:
        layer = ethernet = dpkt.ethernet.Ethernet(frame)
    except Exception:  # On a damaged packet, dpkt raises whatever its parsing runs into.
        return b""
    while isinstance(layer, dpkt.Packet):
        if isinstance(layer, dpkt.ip.IP | dpkt.ip6.IP6):
            return bytes(layer.pack_hdr())
        layer = layer.data
    # dpkt gives up on a packet whose inner headers were not captured.
    tags = getattr(ethernet, "vlan_tags", None)
    return bytes(layer) if tags and getattr(tags[-1], "type", 0) in _IP_TYPES else b""


def _addresses(header: bytes) -> tuple[str, str] | None:
    if len(header) >= 20 and header[0] >> 4 == 4:
        return _address(header[12:16]), _address(header[16:20])
    if len(header) >= 40 and header[0] >> 4 == 6:
        return _address(header[8:24]), _address(header[24:40])
    return None


@lru_cache(maxsize=1 << 16)
def _address(packed: bytes) -> str:
    return str(ipaddress.ip_address(packed))


FORMAT = Format("pcap", "a packet capture", recognises, read, is_text=False)
