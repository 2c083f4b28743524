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
from pathlib import Path

from gread import limits
from gread.errors import InputError
from gread.hosts import refusals
from gread.hosts.making import DEVICE
from gread.hosts.naming import NETWORK, addresses
from gread.hosts.programs import command_for
from gread.hosts.users import map_users
from gread.values.hosts import HostEntry
from gread.wire import open_files

_FILES_PER_HOST = 2
_NEWS_BYTES = 64
_CLOSING_THREADS = 64
_SENT_DROPS_COLUMN = 11  # Of /proc/net/dev.


@dataclass(frozen=True)
class Device:
    address: str
    packets: int  # The TUN device. Each read or write is one packet, and none blocks.
    counters: int  # The host's /proc/net/dev.
    namespace_path: str

    def entry(self, hostname: str) -> HostEntry:
        return HostEntry(
            hostname=hostname,
            address=self.address,
            namespace=str(Path(self.namespace_path).readlink()),
            namespace_path=self.namespace_path,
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
        with _Maker(addresses(hosts), mtu) as maker:
            yield maker.devices(held)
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


class _Maker:
    """Our end of the program `making`."""

    def __init__(self, wanted: list[str], mtu: int) -> None:
        self._wanted = wanted
        self._connection, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        command = command_for("making", str(mtu), str(NETWORK.netmask), *wanted)
        with theirs:
            # In a group of its own, since Ctrl-C is for us. If we die, it finds the socket closed.
            self._process = subprocess.Popen(
                command, stdin=theirs.fileno(), stderr=subprocess.PIPE, process_group=0
            )

    def __enter__(self) -> "_Maker":
        return self

    def __exit__(self, *_: object) -> None:
        with self._process, self._connection:
            self._process.kill()

    def devices(self, held: list[int]) -> list[Device]:
        """Their descriptors are added to `held` as they come, for the caller to close."""
        self._receive()
        try:
            map_users(self._process.pid)
        except OSError as error:
            raise InputError(f"`hosts=True` needs {refusals.of_mapping(error)}") from None
        devices = []
        for address in self._wanted:
            path, descriptors = self._next()
            held += descriptors
            if len(descriptors) < _FILES_PER_HOST:
                raise open_files.exhausted()
            packets, counters = descriptors
            devices.append(Device(address, packets, counters, path))
        self._next()  # It is ready to be looked at.
        return devices

    def _next(self) -> tuple[str, list[int]]:
        self._connection.send(b".")
        return self._receive()

    def _receive(self) -> tuple[str, list[int]]:
        """`socket.recv_fds` would let our children inherit them, and so keep the devices up."""
        descriptors = array.array("i")
        room = socket.CMSG_SPACE(_FILES_PER_HOST * descriptors.itemsize)
        news, attached, _, _ = self._connection.recvmsg(_NEWS_BYTES, room, socket.MSG_CMSG_CLOEXEC)
        if not news:
            cause = self._process.communicate()[1].decode(errors="replace").strip()
            raise InputError(f"`hosts=True` needs {cause or 'a process that was killed'}")
        for _, _, data in attached:
            descriptors.frombytes(data)
        return news.decode(), list(descriptors)
