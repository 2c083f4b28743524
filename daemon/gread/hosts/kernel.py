"""The calls of Linux that Python 3.11 lacks. Each raises OSError if the kernel refuses it."""

import ctypes
import fcntl
import os
import socket
import struct

MOUNTS, HOST_NAME, USERS, NETWORK = 0x2_0000, 0x400_0000, 0x1000_0000, 0x4000_0000  # CLONE_NEW*
BIND_LOW_PORTS, CONFIGURE_NETWORK, RAW_SOCKETS = 10, 12, 13  # CAP_NET_*

_NS_GET_USERNS = 0xB701
_MS_BIND = 0x1000
_CAPABILITY_VERSION_3 = 0x2008_0522
_PR_CAP_AMBIENT, _PR_CAP_AMBIENT_RAISE = 47, 2
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x4004_54CA, 0x1, 0x1000
_SIOCSIFFLAGS, _SIOCSIFADDR, _SIOCSIFNETMASK, _SIOCSIFMTU = 0x8914, 0x8916, 0x891C, 0x8922
_IFF_UP = 0x1

_libc = ctypes.CDLL(None, use_errno=True)


def unshare(kinds: int) -> None:
    _call("unshare", kinds)


def enter_network(namespace: int) -> None:
    """And first the user namespace that owns it, which gives the right to."""
    owner = fcntl.ioctl(namespace, _NS_GET_USERNS)
    _call("setns", owner, USERS)
    _call("setns", namespace, NETWORK)
    os.close(owner)


def bind_mount(source: str, target: str) -> None:
    _call("mount", os.fsencode(source), os.fsencode(target), None, ctypes.c_ulong(_MS_BIND), None)


def keep_through_exec(*capabilities: int) -> None:
    header = (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION_3, 0)
    sets = (ctypes.c_uint32 * 6)()  # Effective, permitted and inheritable, in two halves.
    _call("capget", header, sets)
    sets[2] = sum(1 << capability for capability in capabilities)
    _call("capset", header, sets)
    for capability in capabilities:
        arguments = map(ctypes.c_ulong, (_PR_CAP_AMBIENT_RAISE, capability, 0, 0))
        _call("prctl", _PR_CAP_AMBIENT, *arguments)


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


def _configure(device: str, code: int, value: bytes) -> None:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as any_socket:
        fcntl.ioctl(any_socket, code, _request(device, value))


def _request(device: str, value: bytes) -> bytes:
    return struct.pack("16s24s", device.encode(), value)


def _call(name: str, *arguments: object) -> None:
    if getattr(_libc, name)(*arguments) < 0:
        number = ctypes.get_errno()
        raise OSError(number, os.strerror(number))
