"""The program that enters a host and then becomes the user's command, in the same process."""

import errno
import json
import os
import signal
import socket
import sys
from pathlib import Path
from typing import NoReturn

from gread.hosts import kernel
from gread.hosts.mounts import mount_own_files

# As a shell and `docker exec` have them.
_CANNOT_ENTER, _CANNOT_RUN, _NOT_FOUND = 125, 126, 127


def main(plan: str, program: str, *arguments: str) -> None:
    """`plan` is a descriptor of JSON. A failure goes to its descriptor `failures`, or is shown."""
    with os.fdopen(int(plan), "rb") as file:
        host = json.load(file)
    failures = host["failures"]
    try:
        _enter(host["namespace"], host["hostname"], host["hosts_file"])
    except OSError as error:
        _fail(failures, _CANNOT_ENTER, f"cannot enter the host {host['hostname']}: {error}")
    if failures is not None:
        os.set_inheritable(failures, False)
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    try:
        os.execvpe(program, list(arguments), first_environment())
    except OSError as error:
        status = _NOT_FOUND if error.errno == errno.ENOENT else _CANNOT_RUN
        remedy = "give a program of this machine, by its path or on the PATH"
        _fail(failures, status, f"cannot run {program!r}: {error.strerror}; {remedy}", error.errno)


def first_environment() -> dict[bytes, bytes]:
    """As this process was given it. Python and gRPC have since added variables of their own."""
    entries = (
        entry.partition(b"=") for entry in Path("/proc/self/environ").read_bytes().split(b"\0")
    )
    return {name: value for name, equals, value in entries if name and equals}


def _enter(namespace: int, hostname: str, hosts_file: str) -> None:
    kernel.enter_network(namespace)
    os.close(namespace)
    # The name and the mounts are this command's alone, so it sees the caller's files and folder.
    kernel.unshare(kernel.HOST_NAME)
    socket.sethostname(hostname)
    mount_own_files(hosts_file)
    if os.geteuid() != 0:  # Root keeps its own. The last of these lets one host enter another.
        kernel.keep_through_exec(
            kernel.BIND_LOW_PORTS, kernel.CONFIGURE_NETWORK, kernel.RAW_SOCKETS, kernel.ADMINISTER
        )


def _fail(failures: int | None, status: int, message: str, number: int | None = None) -> NoReturn:
    if failures is None:
        print(f"gread: {message}", file=sys.stderr)
    else:
        os.write(failures, json.dumps([number, message[:500]]).encode())
    sys.exit(status)
