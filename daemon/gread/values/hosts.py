"""What a cluster with hosts tells of them."""

from typing import Literal, TypedDict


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
