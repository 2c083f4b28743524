"""The hosts' addresses and names."""

import re
from collections.abc import Sequence
from ipaddress import IPv4Network
from itertools import count

NETWORK = IPv4Network("10.0.0.0/16")

_LONGEST = 63
_LABEL = r"[a-z0-9]([a-z0-9-]*[a-z0-9])?"
_NAME = re.compile(rf"{_LABEL}(\.{_LABEL})*", re.ASCII | re.IGNORECASE)
# Programs take these for addresses: `ping 7` would mean 0.0.0.7.
_NUMBER = re.compile(r"(.*\.)?(\d+|0x[0-9a-f]*)", re.IGNORECASE)
_LOOPBACK = re.compile(r"(.*\.)?localhost", re.IGNORECASE)


def addresses(hosts: int) -> list[str]:
    return [str(NETWORK[1 + index]) for index in range(hosts)]


def hostnames(nodes: Sequence[str]) -> dict[str, str]:
    """By node. It keeps its name if that is a host name, and else gets an h before it."""
    names: dict[str, str] = {}
    taken: set[str] = set()  # In lower case, since a host name's case means nothing.
    for node in sorted(nodes, key=lambda node: not _is_hostname(node)):
        stem = node if _is_hostname(node) else _made_from(node)
        numbered = (f"{stem[: _LONGEST - 6].replace('.', '-')}-{number}" for number in count(2))
        name = stem
        while name.lower() in taken:
            name = next(numbered)
        names[node] = name
        taken.add(name.lower())
    return {node: names[node] for node in nodes}


def _is_hostname(name: str) -> bool:
    is_special = _NUMBER.fullmatch(name) or _LOOPBACK.fullmatch(name)
    return len(name) <= _LONGEST and bool(_NAME.fullmatch(name)) and not is_special


def _made_from(node: str) -> str:
    return f"h{re.sub('[^A-Za-z0-9]+', '-', node)}"[:_LONGEST].rstrip("-")
