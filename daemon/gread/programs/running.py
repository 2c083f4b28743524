"""One run of the programs: the servers in turn, and then all the others at once."""

import logging
import math
import re
import signal
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from gread import limits
from gread.errors import GreadError, ProgramError
from gread.hosts.host import Host
from gread.interruption import uninterrupted
from gread.programs import output
from gread.programs.declaration import Programs
from gread.programs.output import ProgramResult
from gread.programs.process import ProgramProcess
from gread.values.hosts import HostEntry
from gread.wording import counted, duration, listed, shortened, visible

_SHELL_STATUSES = {126: "could not be run", 127: "was not found"}
_QUIET_SECONDS = 60
_PLAIN_NAME = re.compile(r"[\w.-]+")

_log = logging.getLogger("gread.programs")


class ProgramRun:
    """Go through `steps`, with a short pause after each, and `close` it in any case."""

    def __init__(self, programs: Programs, hosts: Mapping[str, HostEntry], logs: Path) -> None:
        self._programs = programs
        self._hosts = {node: Host(node, hosts) for node in programs.nodes}
        self._all = [
            ProgramProcess(each, logs / output.log_name(number, self._hosts[each.node].hostname))
            for number, each in enumerate(programs.programs, 1)
        ]
        self._servers = [each for each in self._all if each.program.is_server]
        self._clients = [each for each in self._all if not each.program.is_server]
        self._began_seconds = 0.0  # When the clients did.
        self._measures: dict[ProgramProcess, float] = {}

    def steps(self) -> Iterator[None]:
        for process in self._all:
            self._prepare(process)
        deadline = time.monotonic() + self._programs.time_limit_seconds
        yield from self._until(self._all, lambda each: each.is_waiting, deadline, self._too_long)
        for server in self._servers:
            server.start()
            ready_by = min(deadline, time.monotonic() + self._ready_seconds)
            yield from self._until([server], self._listens, ready_by, self._never_listened)
        self._began_seconds = time.monotonic()
        for client in self._clients:
            client.start()
        yield from self._until(
            self._clients, lambda each: each.status is not None, deadline, self._too_long
        )
        self.close()  # A server may print its measure only as it ends.
        for process in self._all:
            if pattern := process.program.measure:
                self._measures[process] = _measure_of(process, pattern)

    def close(self) -> None:
        with uninterrupted():
            for group in (self._clients, self._servers):
                for process in group:
                    process.end()
                for process in group:
                    process.wait()

    def results(self) -> list[ProgramResult]:
        """As far as the run has come."""
        return [
            ProgramResult(
                host=each.program.node,
                run=each.program.run,
                status=each.status,
                seconds=self._seconds_of(each),
                measure=self._measures.get(each),
                output=each.log.name,
            )
            for each in self._all
        ]

    @property
    def _ready_seconds(self) -> float:
        share = limits.READY_SHARE_OF_TIME_LIMIT * self._programs.time_limit_seconds
        return max(limits.READY_SECONDS, share)

    def _seconds_of(self, process: ProgramProcess) -> float | None:
        if process.program.is_server or process.ended_seconds is None:
            return None
        return round(process.ended_seconds - self._began_seconds, 6)

    def _prepare(self, process: ProgramProcess) -> None:
        try:
            with uninterrupted():  # Else we might not know of a process that has started.
                process.prepare(self._hosts[process.program.node], self._programs.folder)
        except OSError as error:
            raise GreadError(f"cannot start {_named(process)}: {error}") from None

    def _until(
        self,
        processes: Sequence[ProgramProcess],
        is_done: Callable[[ProgramProcess], bool],
        deadline: float,
        lateness: Callable[[Sequence[ProgramProcess]], ProgramError],
    ) -> Iterator[None]:
        remind_at = time.monotonic() + _QUIET_SECONDS
        while True:
            for process in self._all:
                _check(process)
            if not (pending := [each for each in processes if not is_done(each)]):
                return
            if time.monotonic() > deadline:
                raise lateness(pending)
            if time.monotonic() > remind_at:
                remind_at = math.inf
                limit = duration(self._programs.time_limit_seconds)
                _log.warning(f"Still waiting for {_named(pending[0])}. The time limit is {limit}.")
            yield

    def _listens(self, server: ProgramProcess) -> bool:
        port = server.program.ready
        if server.is_empty:  # Its shell may well end before that, if it starts a daemon.
            raise _failure(server, f"ended without listening on port {port}")
        return port in server.ports()

    def _never_listened(self, pending: Sequence[ProgramProcess]) -> ProgramError:
        [server] = pending
        waited = duration(min(self._ready_seconds, self._programs.time_limit_seconds))
        others = [str(port) for port in sorted(server.ports())]
        found = f", and its host listens on {listed(others)}" if others else ""
        return _failure(
            server,
            f"did not listen on TCP port {server.program.ready} within {waited}{found}; "
            "correct 'ready', or raise the time limit",
        )

    def _too_long(self, pending: Sequence[ProgramProcess]) -> ProgramError:
        first, *others = pending
        more = f", as did {counted(len(others), 'other')}" if others else ""
        return _failure(
            first,
            f"still ran at the time limit of {duration(self._programs.time_limit_seconds)}{more}; "
            "raise that, or give it 'ready' if it is a server",
        )


def _check(process: ProgramProcess) -> None:
    process.listen()
    if status := process.status:
        if status < 0:
            raise _failure(process, f"was ended by a signal ({signal.strsignal(-status)})")
        meaning = f": a command {_SHELL_STATUSES[status]}" if status in _SHELL_STATUSES else ""
        raise _failure(process, f"failed with exit status {status}{meaning}")
    if process.trouble:
        raise _failure(process, f"could not be started, or its output not kept: {process.trouble}")
    if process.has_lost_keeper:
        raise _failure(process, "was lost, as something ended the process that watches it")
    if process.log.stat().st_size > limits.PROGRAM_OUTPUT_BYTES:
        most = limits.PROGRAM_OUTPUT_BYTES // limits.MIB
        raise _failure(process, f"printed more than {most} MiB; send its output to a file")


def _measure_of(process: ProgramProcess, pattern: str) -> float:
    text = output.last_match(pattern, process.log)
    if text is None:
        raise _failure(process, f"printed nothing that matches its measure '{pattern}'")
    if (number := output.number_in(text)) is None:
        raise _failure(
            process, f"printed {text!r:.60} for its measure '{pattern}', and that is no number"
        )
    return number


def _named(process: ProgramProcess) -> str:
    command = shortened(" ".join(process.program.run.split()), 200)
    host = shortened(process.program.node, 64)
    return f'"{command}" on host {host if _PLAIN_NAME.fullmatch(host) else repr(host)}'


def _failure(process: ProgramProcess, what: str) -> ProgramError:
    lines = [f"  {line}" for line in output.last_lines(process.log)]
    shown = "\n".join(["Its last lines:", *lines]) if lines else "It printed nothing."
    return ProgramError(visible(f"{_named(process)} {what}. {shown}"))
