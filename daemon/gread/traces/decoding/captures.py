"""The packets in a pcap or pcapng file.

The libraries for this know only one link type to a file, trust every length, and do not tell a cut
file from a whole one. Here a cut file raises EOFError, and a damaged one `SIGNS_OF_DAMAGE`.
"""

import re
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

from gread.traces.fields import NANOSECONDS

SIGNS_OF_DAMAGE = ValueError, IndexError, struct.error

_PCAP_BIG = rb"\xa1\xb2(\xc3\xd4|\x3c\x4d|\xcd\x34)"
_PCAP_LITTLE = rb"(\xd4\xc3|\x4d\x3c|\x34\xcd)\xb2\xa1"
_SECTION = b"\n\r\r\n"
_PCAPNG = _SECTION + rb"(?s:.{4})(\x4d\x3c\x2b\x1a|\x1a\x2b\x3c\x4d)"
_MOST_BLOCK_BYTES = 1 << 24
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6
_RESOLUTION_OPTION, _OFFSET_OPTION = 9, 14


class Interface(NamedTuple):
    number: int
    link_type: int
    ticks_a_second: int = 10**6
    offset_seconds: int = 0

    def nanoseconds(self, ticks: int) -> int:
        return self.offset_seconds * NANOSECONDS + ticks * NANOSECONDS // self.ticks_a_second


# Where and when it was seen, if the file says when; its length on the wire; and what was kept.
Packet = tuple[Interface, int | None, int, bytes]


def is_capture(head: bytes) -> bool:
    return bool(re.match(b"|".join([_PCAP_BIG, _PCAP_LITTLE, _PCAPNG]), head))


def packets_in(head: bytes, stream: IO[bytes]) -> Iterator[Packet]:
    return _pcapng(stream) if head.startswith(_SECTION) else _pcap(stream)


def _exactly(stream: IO[bytes], size: int) -> bytes:
    if not 0 <= size <= _MOST_BLOCK_BYTES:
        raise ValueError(size)
    if len(data := stream.read(size)) < size:
        raise EOFError
    return data


def _pcap(stream: IO[bytes]) -> Iterator[Packet]:
    header = _exactly(stream, 24)
    order = ">" if re.match(_PCAP_BIG, header) else "<"
    ticks = NANOSECONDS if b"\x3c" in header[:4] else 10**6
    interface = Interface(0, struct.unpack_from(order + "I", header, 20)[0] & 0xFFFF, ticks)
    record = struct.Struct(order + ("4I8x" if b"\xcd" in header[:4] else "4I"))
    while start := stream.read(record.size):
        if len(start) < record.size:
            raise EOFError
        seconds, fraction, kept, length = record.unpack(start)
        yield interface, seconds * ticks + fraction, length, _exactly(stream, kept)


def _pcapng(stream: IO[bytes]) -> Iterator[Packet]:
    order = "<"
    interfaces: list[Interface] = []
    while start := stream.read(12):
        if len(start) < 12:
            raise EOFError
        if start.startswith(_SECTION):
            order, interfaces = ">" if start[8] == 0x1A else "<", []
        kind, size = struct.unpack_from(order + "II", start)
        block = start + _exactly(stream, size - len(start))
        if block[-4:] != block[4:8]:
            raise ValueError(size)
        if kind == _INTERFACE:
            interfaces.append(_interface(len(interfaces), block, order))
        elif kind == _SIMPLE_PACKET:
            yield interfaces[0], None, struct.unpack_from(order + "I", block, 8)[0], block[12:-4]
        elif kind in (_PACKET, _OLD_PACKET):
            fields = "5I" if kind == _PACKET else "H2x4I"
            number, high, low, kept, length = struct.unpack_from(order + fields, block, 8)
            yield interfaces[number], high << 32 | low, length, block[28 : 28 + kept]


def _interface(number: int, block: bytes, order: str) -> Interface:
    interface = Interface(number, struct.unpack_from(order + "H", block, 8)[0])
    at = 16
    while at + 8 < len(block):
        option, size = struct.unpack_from(order + "HH", block, at)
        value = block[at + 4 : -4][:size]
        if option == _RESOLUTION_OPTION and value:
            base = 2 if value[0] & 0x80 else 10
            interface = interface._replace(ticks_a_second=base ** (value[0] & 0x7F))
        elif option == _OFFSET_OPTION and len(value) == 8:
            interface = interface._replace(offset_seconds=struct.unpack(order + "q", value)[0])
        at += 4 + size + -size % 4
    return interface
