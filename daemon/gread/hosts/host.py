"""Running a program on a host. The caller enters it, so the kernel decides who may."""

import json
import os
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from gread.errors import AccessError, GreadError, InputError, UnavailableError, UnknownNodeError
from gread.hosts.entering import first_environment
from gread.hosts.programs import command_for
from gread.values.hosts import HostEntry
from gread.wording import shortened

Word = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Command = Word | Sequence[Word]

_NODES_SHOWN = 8


class Host:
    """A node's Linux host, as `Cluster.host` returns it."""

    def __init__(self, name: str, hosts: Mapping[str, HostEntry]) -> None:
        """`hosts` is by node. Whoever closes them empties it, since Linux reuses their ids."""
        if not hosts:
            raise InputError("this cluster has no hosts; start it with `hosts=True`")
        by_hostname = {entry["hostname"]: node for node, entry in hosts.items()}
        if name not in hosts and name not in by_hostname:
            shown = ", ".join(repr(shortened(node, 16)) for node in list(hosts)[:_NODES_SHOWN])
            more = ", and more that `gread status --json` lists" * (len(hosts) > _NODES_SHOWN)
            raise UnknownNodeError(f"no node is named {name!r:.80}; choose from {shown}{more}")
        self.node = name if name in hosts else by_hostname[name]
        self._hosts, self._entry = hosts, hosts[self.node]
        self.hostname, self.address = self._entry["hostname"], self._entry["address"]
        self._addresses = {entry["hostname"]: entry["address"] for entry in hosts.values()}

    def __repr__(self) -> str:
        return f"<Host {self.hostname} at {self.address}>"

    def run(self, args: Command, **options: Any) -> subprocess.CompletedProcess[Any]:
        """As `subprocess.run`, on this host."""
        with self._starting(args, options) as command:
            try:
                done = subprocess.run(command, **options)
            except (subprocess.CalledProcessError, subprocess.TimeoutExpired) as error:
                error.cmd = args
                raise
        done.args = args
        return done

    def popen(self, args: Command, **options: Any) -> subprocess.Popen[Any]:
        """As `subprocess.Popen`, on this host. The program is yours to end."""
        process = None
        try:
            with self._starting(args, options) as command:
                process = subprocess.Popen(command, **options)
        except BaseException:
            if process:
                with process:
                    process.kill()
            raise
        process.args = args
        return process

    @contextmanager
    def _starting(self, args: Command, options: dict[str, Any]) -> Iterator[list[str]]:
        """Yields the command to start with the changed `options`. Raises if it could not run."""
        words = list(
            map(os.fsdecode, [args] if isinstance(args, str | bytes | os.PathLike) else args)
        )
        if not words:
            raise InputError("the command is empty; give a program and its arguments")
        if options.pop("shell", False):
            words = ["/bin/sh", "-c", *words]
        program = os.fsdecode(options.pop("executable", None) or words[0])
        with self._namespace() as namespace:
            reading, writing = os.pipe()
            options["pass_fds"] = (*options.get("pass_fds", ()), namespace, writing)
            try:
                yield self._entering(namespace, writing, program, words)
            finally:
                os.close(writing)
                with os.fdopen(reading, "rb") as pipe:
                    failure = pipe.read()  # It closes as the command begins.
                if failure:
                    number, message = json.loads(failure)
                    error = OSError(number, os.strerror(number), program) if number else None
                    raise error or GreadError(message) from None

    def _entering(
        self, namespace: int, failures: int | None, program: str, words: Sequence[str]
    ) -> list[str]:
        plan = {
            "namespace": namespace,
            "hostname": self.hostname,
            "addresses": self._addresses,
            "failures": failures,
        }
        return command_for("entering", json.dumps(plan), program, *words)

    @contextmanager
    def _namespace(self) -> Iterator[int]:
        path, identity = self._entry["namespace_path"], self._entry["namespace"]
        try:
            # On another machine, or once the cluster has ended, the path may lead anywhere.
            is_there = self._hosts and str(Path(path).readlink()) == identity
            descriptor = os.open(path, os.O_RDONLY) if is_there else None
        except PermissionError:
            raise AccessError(
                "only the user who started the cluster may enter its hosts; run this as that "
                "user, on the cluster's machine"
            ) from None
        except OSError:
            descriptor = None
        if descriptor is None:
            raise UnavailableError(
                f"the host {self.hostname} is not on this machine, or its cluster has ended; "
                "run this where the cluster runs"
            )
        try:
            yield descriptor
        finally:
            os.close(descriptor)


def become(host: Host, words: Sequence[str]) -> NoReturn:
    """Turn this process into a command on the host. So its streams, signals and status are ours."""
    with host._namespace() as namespace:
        os.set_inheritable(namespace, True)
        command = host._entering(namespace, None, words[0], words)
        os.execve(command[0], command, first_environment())
