"""The process that starts one program, says how it ends, and leaves nothing of it behind.

It adopts the program's orphans, so not even a daemon gets away. Its standard input is a socket to
gread. A command there starts the program, and the socket's end, however gread ends, ends it.
Its standard output is the program's log.
"""

import json
import os
import select
import signal
import socket
import sys
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from gread.hosts import kernel
from gread.hosts.entering import first_environment

# What it says, a line each. `EXITED` comes with the shell's status and the time, and
# `FAILED` with an error's number.
WAITING, EXITED, EMPTY, FAILED = "waiting", "exited", "empty", "failed"

_GRACE_SECONDS = 2.0  # For a server to write its last words.
_LOOK_SECONDS = 0.01
_PIPE_BYTES = 1 << 20  # The most that a pipe holds.
_ENDING_SIGNALS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


def main() -> None:
    parent = socket.socket(fileno=0)
    kernel.adopt_orphans()
    signals = _signals_as_socket()
    # The program does not get the log itself, which `echo > /dev/stderr` would empty.
    output, programs_end = os.pipe()
    try:
        parent.sendall(f"{WAITING}\n".encode())
        # Among our arguments, the command would make `pkill -f` take us for the program.
        if command := parent.makefile("rb").readline():
            _watch(_start(json.loads(command), programs_end), parent, signals, output)
    except OSError as error:
        with suppress(OSError):
            parent.sendall(f"{FAILED} {error.errno}\n".encode())
    finally:
        _end_descendants(output)


def _signals_as_socket() -> socket.socket:
    """Each signal becomes a byte there, and so interrupts nothing."""
    reading, writing = socket.socketpair()
    writing.setblocking(False)
    signal.set_wakeup_fd(writing.detach(), warn_on_full_buffer=False)
    for number in (signal.SIGCHLD, *_ENDING_SIGNALS):
        signal.signal(number, lambda *_: None)
    return reading


def _start(command: str, output: int) -> int:
    return os.posix_spawn(
        "/bin/sh",
        ["sh", "-c", command],
        first_environment(),
        file_actions=[
            (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
            (os.POSIX_SPAWN_DUP2, output, 1),
            (os.POSIX_SPAWN_DUP2, output, 2),
        ],
        setsid=True,  # A script's `kill 0` must not reach us.
        setsigdef=[signal.SIGPIPE, signal.SIGXFSZ],  # Python ignores those.
    )


def _watch(shell: int, parent: socket.socket, signals: socket.socket, output: int) -> None:
    sources = [parent.fileno(), signals.fileno(), output]
    while parent.fileno() not in (ready := select.select(sources, [], [])[0]):
        if ready == [output]:
            _log(output)
            continue
        if _ENDING_SIGNALS.intersection(signals.recv(4096)):
            return
        statuses, has_children = _reap()
        _log(output)  # gread shows the last lines of a program that has failed.
        if shell in statuses:
            parent.sendall(f"{EXITED} {statuses[shell]} {time.monotonic()}\n".encode())
            shell = 0  # Its id is free for another process.
        if not has_children:
            parent.sendall(f"{EMPTY}\n".encode())


def _log(output: int, wait_seconds: float = 0) -> None:
    if select.select([output], [], [], wait_seconds)[0]:
        text = os.read(output, _PIPE_BYTES)
        while text:
            text = text[os.write(sys.stdout.fileno(), text) :]


def _reap() -> tuple[dict[int, int], bool]:
    """The status of each child that has ended, and whether any is left."""
    statuses = {}
    try:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            statuses[ended[0]] = os.waitstatus_to_exitcode(ended[1])
    except ChildProcessError:
        return statuses, False
    return statuses, True


def _end_descendants(output: int) -> None:
    _signal_descendants(signal.SIGTERM)
    deadline = time.monotonic() + _GRACE_SECONDS
    has_children = True
    while has_children:
        _, has_children = _reap()
        if time.monotonic() > deadline:
            _signal_descendants(signal.SIGKILL)
        with suppress(OSError):
            _log(output, _LOOK_SECONDS)


def _signal_descendants(number: int) -> None:
    children = defaultdict(list)
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, IndexError):  # It has just ended.
            parent = stat.read_bytes().rpartition(b")")[2].split()[1]
            children[int(parent)].append(int(stat.parent.name))
    descendants = children.pop(os.getpid(), [])
    for process in descendants:
        descendants += children.pop(process, [])
        with suppress(OSError):
            os.kill(process, number)
