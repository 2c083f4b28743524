"""The program that makes the hosts, hands their descriptors to its parent, and exits.

Its standard input is a Unix socket to the parent. If it fails, it prints the cause and the remedy.
"""

import errno
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gread.hosts import kernel

DEVICE = "gread0"

_TUN = "/dev/net/tun"
_ALLOW_NAMESPACES = (
    "allow them: on Ubuntu with `sysctl kernel.apparmor_restrict_unprivileged_userns=0`, on older "
    "Debian with `sysctl kernel.unprivileged_userns_clone=1`, and in Docker with "
    "`--security-opt seccomp=unconfined --security-opt apparmor=unconfined`"
)
_ALLOW_TUN = (
    f"as root, run `modprobe tun` and `chmod 666 {_TUN}`, or start Docker with `--device {_TUN}`"
)


def main(mtu: str, netmask: str, *addresses: str) -> None:
    parent = socket.socket(fileno=0)
    with _needing("user"):
        _become_owner()
    for address in addresses:
        with _needing("net"):
            kernel.unshare(kernel.NETWORK)
            kernel.bring_up("lo")
        try:
            device = _make_device(address, netmask, int(mtu))
        except OSError as error:
            sys.exit(f"the device {_TUN}, but cannot use it ({error.strerror}); {_ALLOW_TUN}")
        others = [os.open(f"/proc/self/{name}", os.O_RDONLY) for name in ("ns/net", "net/dev")]
        socket.send_fds(parent, [b"."], [device, *others])
        for descriptor in (device, *others):
            os.close(descriptor)
        # The kernel limits the descriptors that are on their way, so wait until these are taken.
        if not parent.recv(1):
            return


def _become_owner() -> None:
    """Enter a new user namespace as the same user, who has every right over what is made in it."""
    user, group = os.geteuid(), os.getegid()
    kernel.unshare(kernel.USERS)
    Path("/proc/self/setgroups").write_text("deny")
    Path("/proc/self/uid_map").write_text(f"{user} {user} 1")
    Path("/proc/self/gid_map").write_text(f"{group} {group} 1")


def _make_device(address: str, netmask: str, mtu: int) -> int:
    descriptor = os.open(_TUN, os.O_RDWR | os.O_NONBLOCK)
    kernel.attach_tun(descriptor, DEVICE)
    with suppress(OSError):  # Else the kernel asks for IPv6 routers, which only adds a few drops.
        Path(f"/proc/sys/net/ipv6/conf/{DEVICE}/disable_ipv6").write_text("1")
    kernel.set_mtu(DEVICE, mtu)
    kernel.set_address(DEVICE, address, netmask)
    kernel.bring_up(DEVICE)
    return descriptor


@contextmanager
def _needing(kind: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.ENOSPC:
            sys.exit(
                f"{kind} namespaces, but this machine allows no more; "
                f"as root, raise `sysctl user.max_{kind}_namespaces`"
            )
        sys.exit(
            f"user namespaces, but this machine forbids them ({error.strerror}); "
            f"{_ALLOW_NAMESPACES}"
        )
