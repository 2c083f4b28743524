"""What a cluster with hosts tells of them."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict


class HostEntry(TypedDict):
    """See `Host` in the protos."""

    hostname: str
    address: str
    namespace: str
    namespace_path: str


# Why a host's packet was dropped. docs/hosts.md explains each.
Drop = Literal[
    "link_full",
    "buffer_full",
    "overrun",
    "nobody",
    "broadcast",
    "wrong_source",
    "damaged",
    "ipv6",
    "host_down",
]

_LINKS_NAMED = 3


def drops_in_words(drops: Mapping[str, int]) -> str:
    counts = [f"{count:,} {cause.replace('_', ' ')}" for cause, count in drops.items() if count]
    return ", ".join(counts) or "none"


def link_drops_in_words(link_drops: Mapping[str, Sequence[int]]) -> str:
    """`120 on 3-4 rightward, 2 on 0-1 leftward`, the fullest first. Without drops it is empty."""
    ways = [
        (count, f"{left_slot}-{left_slot + 1} {direction}")
        for direction, counts in link_drops.items()
        for left_slot, count in enumerate(counts)
        if count
    ]
    ways.sort(key=lambda way: -way[0])
    texts = [f"{count:,} on {way}" for count, way in ways[:_LINKS_NAMED]]
    if others := sum(count for count, _ in ways[_LINKS_NAMED:]):
        texts.append(f"{others:,} on others")
    return ", ".join(texts)
