"""The program that makes the hosts, hands their devices to its parent, and holds their namespaces.

It stays, because a program on a host may look at the descriptors of a process in the hosts' user
namespace, but not at the controller's. That is how one host enters another.

Its standard input is a Unix socket to the parent, and it ends when that closes. If it fails, it
prints the cause and the remedy.
"""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gread.hosts import kernel, refusals
from gread.hosts.users import known_ids

DEVICE = "gread0"

_TUN = "/dev/net/tun"
_LAST_PING_GROUP = 2**31 - 1


def main(mtu: str, netmask: str, *addresses: str) -> None:
    parent = socket.socket(fileno=0)
    with _needing("user"):
        kernel.unshare(kernel.USERS)
    _tell(parent, "made")  # It now maps the users.
    for address in addresses:
        with _needing("net"):
            kernel.unshare(kernel.NETWORK)
            kernel.bring_up("lo")
        _allow_ping_sockets()
        try:
            device = _make_device(address, netmask, int(mtu))
        except OSError as error:
            sys.exit(refusals.of_device(_TUN, error))
        namespace = os.open("/proc/self/ns/net", os.O_RDONLY)
        counters = os.open("/proc/self/net/dev", os.O_RDONLY)
        _tell(parent, f"/proc/{os.getpid()}/fd/{namespace}", device, counters)
    kernel.drop_capabilities()  # Nobody may look at a process that has more than they do.
    _tell(parent, "holding")  # No answer comes.


def _tell(parent: socket.socket, news: str, *descriptors: int) -> None:
    socket.send_fds(parent, [news.encode()], descriptors)
    for descriptor in descriptors:
        os.close(descriptor)
    # The kernel limits the descriptors that are on their way, so wait until these are taken.
    if not parent.recv(1):
        sys.exit()


def _allow_ping_sockets() -> None:
    groups = known_ids("gid_map")
    first = min(each[0] for each in groups)
    last = min(max(each[-1] for each in groups), _LAST_PING_GROUP)
    with suppress(OSError):  # In a container /proc/sys may be read-only. Raw sockets still work.
        Path("/proc/sys/net/ipv4/ping_group_range").write_text(f"{first} {last}")


def _make_device(address: str, netmask: str, mtu: int) -> int:
    descriptor = os.open(_TUN, os.O_RDWR | os.O_NONBLOCK)
    kernel.attach_tun(descriptor, DEVICE)
    kernel.give_no_ipv6_address(DEVICE)  # With one it would ask for routers, and we count drops.
    kernel.set_mtu(DEVICE, mtu)
    kernel.set_address(DEVICE, address, netmask)
    kernel.bring_up(DEVICE)
    return descriptor


@contextmanager
def _needing(kind: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        sys.exit(refusals.of_namespace(kind, error))
