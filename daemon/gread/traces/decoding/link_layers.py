"""Finding the IP header in a frame, behind whatever tags and labels stand before it."""

import re

_ETHERNET = 1
# Link types with a header of a fixed size, and no field that names the protocol in it.
_BYTES_BEFORE_IP = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}
# Those that name it as Ethernet does: where that field is, and where the header ends.
_ETHER_TYPES = {_ETHERNET: (12, 14), 113: (14, 16), 276: (0, 20), 104: (2, 4)}
_PPP_LINKS = (9, 50)
LINK_TYPES = {*_BYTES_BEFORE_IP, *_ETHER_TYPES, *_PPP_LINKS}

_IP = (0x0800, 0x86DD)
_VLAN = (0x8100, 0x88A8, 0x9100, 0x9200)
_MPLS = (0x8847, 0x8848)
_PPP, _PPPOE, _BRIDGED = 0x880B, 0x8864, 0x6558
_LONGEST_FRAME = 1500  # A smaller type is a length, and LLC follows.
_CISCO_HDLC = (b"\x0f\0", b"\x8f\0")
_CISCO_ISL = (b"\1\0\x0c\0\0", b"\3\0\x0c\0\0")
_PPP_HEADER = re.compile(rb"(?:\xff\x03)?(?:(?P<ip>\x00?[\x21\x57])|\x02[\x81\x83])")
_MOST_LAYERS = 16


def ip_offset(link_type: int, frame: bytes) -> int | None:
    """Where the IP header begins, or None if the frame has none."""
    if link_type in _ETHER_TYPES:
        field, at = _ETHER_TYPES[link_type]
        kind = int.from_bytes(frame[field : field + 2])
    elif link_type in _PPP_LINKS:
        kind, at = (_type_at(frame, 2), 4) if frame.startswith(_CISCO_HDLC) else (_PPP, 0)
    else:
        return _BYTES_BEFORE_IP.get(link_type)
    if kind in _IP:
        return at
    if link_type == _ETHERNET and frame.startswith(_CISCO_ISL):
        kind, at = _BRIDGED, 26
    for _ in range(_MOST_LAYERS):
        if not (inside := _peel(kind, frame, at)):
            break
        kind, at = inside
        if kind in _IP:
            return at
    return None


def _peel(kind: int, frame: bytes, at: int) -> tuple[int, int] | None:
    """What follows the header of that kind, and where."""
    if kind in _VLAN:
        return _type_at(frame, at + 2), at + 4
    if kind == _BRIDGED:
        return _type_at(frame, at + 12), at + 14
    if kind == _PPPOE:
        return _PPP, at + 6
    if kind == _PPP and (header := _PPP_HEADER.match(frame, at)):
        return _IP[0] if header["ip"] else _MPLS[0], header.end()
    if kind in _MPLS and len(frame) > at + 4:
        return _behind_label(frame, at + 4) if frame[at + 2] & 1 else (kind, at + 4)
    if kind <= _LONGEST_FRAME and frame.startswith(b"\xaa\xaa", at):
        return _type_at(frame, at + 6), at + 8
    if kind <= _LONGEST_FRAME and frame.startswith(b"\6\6", at):
        return _IP[0], at + 3
    return None


def _behind_label(frame: bytes, at: int) -> tuple[int, int] | None:
    """MPLS does not say what it carries. IP shows by its version, and a pseudowire by zeros."""
    if frame[at] >> 4 == 0:
        return _BRIDGED, at + 4 * frame.startswith(b"\0\0", at)
    return (_IP[0], at) if 0x45 <= frame[at] <= 0x4F or frame[at] >> 4 == 6 else None


def _type_at(frame: bytes, at: int) -> int:
    return int.from_bytes(frame[at : at + 2])
