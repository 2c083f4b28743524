"""What a cluster with hosts tells of them."""

from collections.abc import Mapping
from typing import Any, Literal, TypedDict


class HostEntry(TypedDict):
    """See `Host` in the protos."""

    hostname: str
    address: str
    namespace: str
    namespace_path: str


# Why a host's packet was dropped. docs/hosts.md explains each.
Drop = Literal[
    "buffer_full", "overrun", "nobody", "broadcast", "wrong_source", "damaged", "ipv6", "host_down"
]


def drops_in_words(drops: Mapping[Any, int]) -> str:
    counts = [f"{count:,} {cause.replace('_', ' ')}" for cause, count in drops.items() if count]
    return ", ".join(counts) or "none"
