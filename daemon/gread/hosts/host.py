"""Running a program on a host. The caller enters it, so the kernel decides who may."""

import grp
import json
import os
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from gread.errors import AccessError, GreadError, InputError, UnavailableError, UnknownNodeError
from gread.hosts.directory import hosts_file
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
        reading, writing = os.pipe()
        try:
            with self._entering(writing, program, words) as (command, descriptors):
                options["pass_fds"] = (*options.get("pass_fds", ()), *descriptors, writing)
                yield command
        finally:
            os.close(writing)
            with os.fdopen(reading, "rb") as pipe:
                failure = pipe.read()  # It closes as the command begins.
            if failure:
                number, message = json.loads(failure)
                error = OSError(number, os.strerror(number), program) if number else None
                raise error or GreadError(message) from None

    @contextmanager
    def _entering(
        self, failures: int | None, program: str, words: Sequence[str]
    ) -> Iterator[tuple[list[str], list[int]]]:
        """Yields the command that enters this host, and the descriptors that it must inherit."""
        # The plan for many hosts is longer than an argument may be.
        with self._namespace() as namespace, os.fdopen(os.memfd_create("plan"), "w") as file:
            plan = {
                "namespace": namespace,
                "hostname": self.hostname,
                "hosts_file": hosts_file(self._hosts),
                "failures": failures,
            }
            json.dump(plan, file)
            file.seek(0)
            command = command_for("entering", str(file.fileno()), program, *words)
            yield command, [namespace, file.fileno()]

    @contextmanager
    def _namespace(self) -> Iterator[int]:
        path, identity = self._entry["namespace_path"], self._entry["namespace"]
        try:
            # On another machine, or once the cluster has ended, the path may lead anywhere.
            is_there = self._hosts and str(Path(path).readlink()) == identity
            if is_there:
                _check_group(Path(path).parent.stat().st_gid)
            descriptor = os.open(path, os.O_RDONLY) if is_there else None
        except PermissionError:
            raise AccessError(
                "only the user who started the cluster may enter its hosts, and a root that has "
                "all its capabilities; run this as that user, on the cluster's machine"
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
    with host._entering(None, words[0], words) as (command, descriptors):
        for descriptor in descriptors:
            os.set_inheritable(descriptor, True)
        os.execve(command[0], command, first_environment())


def _check_group(clusters_group: int) -> None:
    """A user's hosts know only the one group that the cluster was started with."""
    if os.geteuid() != 0 and os.getegid() != clusters_group:
        ours, theirs = _group_name(os.getegid()), _group_name(clusters_group)
        raise AccessError(
            f"the cluster was started with the primary group {theirs}, and yours is now {ours}; "
            f"run `newgrp {theirs}` first, or start the cluster from this shell"
        )


def _group_name(group: int) -> str:
    try:
        return grp.getgrgid(group).gr_name
    except KeyError:
        return str(group)
