"""One program on its host, as its keeper tells of it."""

import json
import os
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from gread.hosts.host import Host
from gread.hosts.programs import command_for
from gread.programs import keeping
from gread.programs.declaration import Program

_LISTENING = "0A"  # A socket's state in /proc/net/tcp.
_ENDING_SECONDS = 10  # Only a process that is stuck in the kernel takes so long.


class ProgramProcess:
    """It waits for `start`, so that several programs can begin at the same moment."""

    def __init__(self, program: Program, log: Path) -> None:
        self.program, self.log = program, log
        self.is_waiting = False
        self.is_empty = False  # The shell has ended, and so has all that it started.
        self.has_lost_keeper = False
        self.trouble = ""  # Why the keeper could not start it, or not write its log.
        self.status: int | None = None  # The shell's. Below 0, the signal that ended it.
        self.ended_seconds: float | None = None  # On the monotonic clock.
        self._keeper: subprocess.Popen[bytes] | None = None
        self._socket, self._keepers_socket = socket.socketpair()
        self._unread = b""

    def prepare(self, host: Host, folder: str | os.PathLike[str]) -> None:
        # `gread exec` stands in for ssh, even if nobody has activated our environment.
        path = os.pathsep.join([*os.get_exec_path(), str(Path(sys.executable).parent)])
        with self._keepers_socket, self.log.open("ab") as output:
            self._keeper = host.popen(
                command_for(keeping.__name__),
                stdin=self._keepers_socket,
                stdout=output,
                stderr=output,
                cwd=folder,
                env={**os.environ, "PATH": path, "PYTHONUNBUFFERED": "1"},
                start_new_session=True,  # Ctrl-C is for us, and we end the programs in order.
            )

    def start(self) -> None:
        with suppress(ConnectionError):  # `listen` notices.
            self._socket.sendall(f"{json.dumps(self.program.run)}\n".encode())

    def listen(self) -> None:
        """Take in what the keeper has said."""
        try:
            said = self._socket.recv(4096, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return
        except ConnectionError:
            said = b""
        self.has_lost_keeper = not said
        *lines, self._unread = (self._unread + said).split(b"\n")
        for line in lines:
            match line.decode().split():
                case [keeping.WAITING]:
                    self.is_waiting = True
                case [keeping.EXITED, status, seconds]:
                    self.status, self.ended_seconds = int(status), float(seconds)
                case [keeping.EMPTY]:
                    self.is_empty = True
                case [keeping.FAILED, number]:
                    self.trouble = os.strerror(int(number))

    def ports(self) -> set[int]:
        """The TCP ports that listen on its host. Trying one would use up a one-off server."""
        assert self._keeper
        ports = set()
        for table in ("tcp", "tcp6"):
            with suppress(OSError):
                rows = Path(f"/proc/{self._keeper.pid}/net/{table}").read_text().splitlines()
                for _, address, _, state, *_ in map(str.split, rows[1:]):
                    if state == _LISTENING:
                        ports.add(int(address.rpartition(":")[2], 16))
        return ports

    def end(self) -> None:
        """Have the keeper end the program and all its children. It does not wait."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)  # A fork of ours may hold the socket too.
        self._socket.close()
        self._keepers_socket.close()

    def wait(self) -> None:
        if self._keeper:
            with suppress(subprocess.TimeoutExpired):
                self._keeper.wait(_ENDING_SECONDS)
