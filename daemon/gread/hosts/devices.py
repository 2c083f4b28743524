"""The hosts as their cluster holds them: by descriptors alone.

However the cluster ends, the kernel closes those, and so takes the devices away.
"""

import array
import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from gread import limits
from gread.errors import InputError
from gread.hosts.making import DEVICE
from gread.hosts.naming import NETWORK, addresses
from gread.hosts.programs import command_for
from gread.values.hosts import HostEntry
from gread.wire import open_files

_FILES_PER_HOST = 3
_CLOSING_THREADS = 64
_SENT_DROPS_COLUMN = 11  # Of /proc/net/dev.


@dataclass(frozen=True)
class Device:
    address: str
    packets: int  # The TUN device. Each read or write is one packet, and none blocks.
    namespace: int
    counters: int  # The host's /proc/net/dev.

    def entry(self, hostname: str) -> HostEntry:
        path = f"/proc/{os.getpid()}/fd/{self.namespace}"
        identity = f"net:[{os.fstat(self.namespace).st_ino}]"
        return HostEntry(
            hostname=hostname, address=self.address, namespace=identity, namespace_path=path
        )

    def overruns(self) -> int:
        """The packets that the kernel has dropped because they were not read in time."""
        for line in os.pread(self.counters, 1 << 16, 0).decode(errors="replace").splitlines():
            name, _, counts = line.partition(":")
            if name.strip() == DEVICE:
                return int(counts.split()[_SENT_DROPS_COLUMN])
        return 0


@contextmanager
def open_devices(hosts: int, mtu: int) -> Iterator[list[Device]]:
    _check(hosts)
    held: list[int] = []
    try:
        yield _make(addresses(hosts), mtu, held)
    finally:
        # The kernel waits some 30 ms as it takes a device away, and these waits can overlap.
        # Python starts no threads while it exits, but then they are about to close anyway.
        with suppress(RuntimeError), ThreadPoolExecutor(_CLOSING_THREADS) as closing:
            closing.map(os.close, held)


def _check(hosts: int) -> None:
    if sys.platform != "linux":
        raise InputError(
            "`hosts=True` needs the namespaces of Linux; drop it, or use a Linux virtual machine"
        )
    if hosts > limits.HOSTS:
        raise InputError(f"{hosts:,} hosts are too many; give at most {limits.HOSTS:,} `nodes`")
    open_files.check(
        2 * open_files.PER_PROCESS + _FILES_PER_HOST * hosts, f"a controller of {hosts:,} hosts"
    )


def _make(wanted: list[str], mtu: int, held: list[int]) -> list[Device]:
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    command = command_for("making", str(mtu), str(NETWORK.netmask), *wanted)
    with theirs:
        # In a group of its own, since Ctrl-C is for us. It ends when we close the socket.
        maker = subprocess.Popen(
            command, stdin=theirs.fileno(), stderr=subprocess.PIPE, process_group=0
        )
    devices = []
    with maker, ours:
        for address in wanted:
            descriptors = _receive(ours)
            held += descriptors
            if not descriptors:
                cause = maker.communicate()[1].decode(errors="replace").strip()
                raise InputError(f"`hosts=True` needs {cause or 'a process that was killed'}")
            if len(descriptors) < _FILES_PER_HOST:
                raise open_files.exhausted()
            devices.append(Device(address, *descriptors))
            ours.send(b".")
    return devices


def _receive(connection: socket.socket) -> list[int]:
    """`socket.recv_fds` would let our children inherit them, and so keep the devices up."""
    descriptors = array.array("i")
    room = socket.CMSG_SPACE(_FILES_PER_HOST * descriptors.itemsize)
    for _, _, data in connection.recvmsg(1, room, socket.MSG_CMSG_CLOEXEC)[1]:
        descriptors.frombytes(data)
    return list(descriptors)
