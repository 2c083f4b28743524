"""The calls of Linux that Python 3.11 lacks. Each raises OSError if the kernel refuses it."""

import ctypes
import fcntl
import os
import socket
import struct
from pathlib import Path

MOUNTS, HOST_NAME, USERS, NETWORK = 0x2_0000, 0x400_0000, 0x1000_0000, 0x4000_0000  # CLONE_NEW*
BIND_LOW_PORTS, CONFIGURE_NETWORK, RAW_SOCKETS = 10, 12, 13  # CAP_NET_*
ADMINISTER, SET_FILE_CAPABILITIES = 21, 31  # CAP_SYS_ADMIN and CAP_SETFCAP
READ_ONLY = 0x1  # MS_RDONLY

_NS_GET_USERNS = 0xB701
_MS_BIND, _MS_REC, _MS_SLAVE, _MNT_DETACH = 0x1000, 0x4000, 0x8_0000, 0x2
_CAPABILITY_VERSION_3 = 0x2008_0522
_PR_CAP_AMBIENT, _PR_CAP_AMBIENT_RAISE = 47, 2
_PR_SET_CHILD_SUBREAPER = 36
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x4004_54CA, 0x1, 0x1000
_SIOCSIFFLAGS, _SIOCSIFADDR, _SIOCSIFNETMASK, _SIOCSIFMTU = 0x8914, 0x8916, 0x891C, 0x8922
_IFF_UP = 0x1
_RTM_SETLINK, _NLM_F_REQUEST = 19, 0x1
_IFLA_AF_SPEC, _IFLA_INET6_ADDR_GEN_MODE, _IN6_ADDR_GEN_MODE_NONE = 26, 8, 1

_CapabilitySets = ctypes.c_uint32 * 6  # Effective, permitted and inheritable, in two halves.
_libc = ctypes.CDLL(None, use_errno=True)


def unshare(kinds: int) -> None:
    _call("unshare", kinds)


def enter_network(namespace: int) -> None:
    """Root enters as it is. Others first enter the user namespace that owns it, for the right."""
    if not has_capability(ADMINISTER):
        owner = fcntl.ioctl(namespace, _NS_GET_USERNS)
        _call("setns", owner, USERS)
        os.close(owner)
    _call("setns", namespace, NETWORK)


def keep_mounts_to_ourselves() -> None:
    """Else what root mounts in a new namespace may show on the whole machine."""
    _mount("none", Path("/"), None, _MS_REC | _MS_SLAVE)


def mount(file_system: str, target: Path, flags: int = 0) -> None:
    _mount(file_system, target, file_system.encode(), flags)


def bind_mount(source: Path, target: Path) -> None:
    _mount(source, target, None, _MS_BIND)


def unmount(target: Path) -> None:
    """With all that is mounted below it."""
    _call("umount2", bytes(target), _MNT_DETACH)


def has_capability(capability: int) -> bool:
    return bool(_capabilities()[0] >> capability & 1)


def drop_capabilities() -> None:
    _call("capset", _capability_header(), _CapabilitySets())


def keep_through_exec(*capabilities: int) -> None:
    sets = _capabilities()
    sets[2] = sum(1 << capability for capability in capabilities)
    _call("capset", _capability_header(), sets)
    for capability in capabilities:
        arguments = map(ctypes.c_ulong, (_PR_CAP_AMBIENT_RAISE, capability, 0, 0))
        _call("prctl", _PR_CAP_AMBIENT, *arguments)


def adopt_orphans() -> None:
    """Become the parent of each descendant whose own parent ends."""
    _call("prctl", _PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def attach_tun(descriptor: int, device: str) -> None:
    """Make a device whose bare IP packets go through this descriptor, and which goes with it."""
    fcntl.ioctl(descriptor, _TUNSETIFF, _request(device, struct.pack("H", _IFF_TUN | _IFF_NO_PI)))


def set_address(device: str, address: str, netmask: str) -> None:
    for code, text in ((_SIOCSIFADDR, address), (_SIOCSIFNETMASK, netmask)):
        _configure(device, code, struct.pack("HH4s", socket.AF_INET, 0, socket.inet_aton(text)))


def set_mtu(device: str, mtu: int) -> None:
    _configure(device, _SIOCSIFMTU, struct.pack("i", mtu))


def bring_up(device: str) -> None:
    _configure(device, _SIOCSIFFLAGS, struct.pack("H", _IFF_UP))


def give_no_ipv6_address(device: str) -> None:
    """By netlink, since a container's /proc/sys is read-only. A kernel without IPv6 ignores it."""
    nested = struct.pack("B3x", _IN6_ADDR_GEN_MODE_NONE)
    for attribute in (_IFLA_INET6_ADDR_GEN_MODE, socket.AF_INET6, _IFLA_AF_SPEC):
        nested = struct.pack("HH", 4 + len(nested), attribute) + nested
    link = struct.pack("4xi8x", socket.if_nametoindex(device)) + nested
    header = struct.pack("IHH8x", 16 + len(link), _RTM_SETLINK, _NLM_F_REQUEST)
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as routing:
        routing.send(header + link)


def _mount(source: str | Path, target: Path, file_system: bytes | None, flags: int) -> None:
    _call("mount", os.fsencode(source), bytes(target), file_system, ctypes.c_ulong(flags), None)


def _capabilities() -> "ctypes.Array[ctypes.c_uint32]":
    sets = _CapabilitySets()
    _call("capget", _capability_header(), sets)
    return sets


def _capability_header() -> "ctypes.Array[ctypes.c_uint32]":
    return (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION_3, 0)


def _configure(device: str, code: int, value: bytes) -> None:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as any_socket:
        fcntl.ioctl(any_socket, code, _request(device, value))


def _request(device: str, value: bytes) -> bytes:
    return struct.pack("16s24s", device.encode(), value)


def _call(name: str, *arguments: object) -> None:
    if getattr(_libc, name)(*arguments) < 0:
        number = ctypes.get_errno()
        raise OSError(number, os.strerror(number))
