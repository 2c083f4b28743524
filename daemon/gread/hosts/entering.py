"""The program that enters a host and then becomes the user's command, in the same process."""

import errno
import json
import os
import signal
import socket
import sys
import tempfile
from pathlib import Path
from typing import NoReturn

from gread.hosts import kernel

_NAME_SERVICES = Path("/etc/nsswitch.conf")
# As a shell and `docker exec` have them.
_CANNOT_ENTER, _CANNOT_RUN, _NOT_FOUND = 125, 126, 127


def main(plan: str, program: str, *arguments: str) -> None:
    """`plan` is JSON. If it has `failures`, a failure goes to that descriptor and is not shown."""
    host = json.loads(plan)
    failures = host["failures"]
    try:
        _enter(host["namespace"], host["hostname"], host["addresses"])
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


def _enter(namespace: int, hostname: str, addresses: dict[str, str]) -> None:
    kernel.enter_network(namespace)
    os.close(namespace)
    # These two belong to this command alone, so it sees the caller's files and working folder.
    kernel.unshare(kernel.MOUNTS | kernel.HOST_NAME)
    socket.sethostname(hostname)
    names = "".join(f"{address} {name}\n" for name, address in addresses.items())
    _cover("/etc/hosts", f"127.0.0.1 localhost\n::1 localhost\n{names}")
    if _NAME_SERVICES.exists():  # It may send names to a service of the machine, which has none.
        lines = _NAME_SERVICES.read_text(errors="replace").splitlines()
        others = [line for line in lines if not line.lstrip().startswith("hosts:")]
        _cover(str(_NAME_SERVICES), "\n".join([*others, "hosts: files\n"]))
    kernel.keep_through_exec(kernel.BIND_LOW_PORTS, kernel.CONFIGURE_NETWORK, kernel.RAW_SOCKETS)


def _cover(path: str, text: str) -> None:
    """The mount outlasts the file's name, so nothing is left to tidy up."""
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        kernel.bind_mount(file.name, path)


def _fail(failures: int | None, status: int, message: str, number: int | None = None) -> NoReturn:
    if failures is None:
        print(f"gread: {message}", file=sys.stderr)
    else:
        os.write(failures, json.dumps([number, message[:500]]).encode())
    sys.exit(status)
