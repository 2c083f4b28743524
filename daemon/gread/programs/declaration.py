"""Which programs run where, and how they are judged."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import Any

from msgspec import Struct
from msgspec.structs import force_setattr

from gread import limits
from gread.errors import InputError
from gread.settings.checks import one_of, whole_number
from gread.traces.names import name_of, natural_order
from gread.traces.trace import Trace

_LAST_PORT = 65_535


class Program(Struct, frozen=True, forbid_unknown_fields=True):
    """A command that the shell runs on a node's host.

    With `ready` it is a server: later programs start once it listens on that TCP port, and it is
    ended last. `measure` is a regular expression for a number. Its last match in the output counts.
    """

    host: str | int
    run: str
    ready: int | None = None
    measure: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.host, bool) or not isinstance(self.host, str | int) or self.host == "":
            raise InputError(f"a program's host is {self.host!r:.80}; give the name of a node")
        force_setattr(self, "host", name_of(self.host))
        whose = f"of the program on {self.host!r:.80}"
        _check_command(f"the command {whose}", self.run)
        if self.ready is not None:
            port = None if isinstance(self.ready, bool) else self.ready
            check = whole_number(_LAST_PORT, ", the TCP port that it listens on")
            force_setattr(self, "ready", check(f"'ready' {whose}", port))
        if self.measure is not None:
            _check_pattern(f"the measure {whose}", self.measure)

    @property
    def node(self) -> str:
        return str(self.host)

    @property
    def is_server(self) -> bool:
        return self.ready is not None


class Programs(Struct, frozen=True):
    """A demand for `run`, `compare` and `sweep`. Each run gets a fresh cluster of hosts.

    The programs that are no servers run at the same time, and the run ends with the last of them.
    Their measures are added up. `better`, "higher" or "lower", ranks policies by that sum. Without
    it the shortest time wins. The commands run in `folder`, and results call them by `name`.
    """

    programs: Iterable[Program]
    better: str | None = None
    time_limit_seconds: float = limits.PROGRAMS_SECONDS
    folder: str | os.PathLike[str] = "."
    name: str = "the programs"

    def __post_init__(self) -> None:
        programs = tuple(self.programs) if isinstance(self.programs, Iterable) else ()
        if not programs or not all(isinstance(each, Program) for each in programs):
            raise InputError(
                f"the programs are {self.programs!r:.80}; "
                "give a list of programs, each with a host and a command to run"
            )
        force_setattr(self, "programs", programs)
        if all(program.is_server for program in programs):
            raise InputError(
                "every program is a server, so a run would never end; add one without 'ready'"
            )
        ports = Counter((each.node, each.ready) for each in programs if each.is_server)
        for (node, port), servers in ports.items():
            if servers > 1:
                raise InputError(
                    f"{servers} servers on {node!r:.80} have the port {port}; give each its own"
                )
        if self.better is not None:
            one_of("higher", "lower")("'better'", self.better)
            if not self.is_measured:
                raise InputError(
                    "'better' ranks by the measure, and no program has one; "
                    "give one a 'measure', or drop 'better'"
                )
        if not isinstance(self.name, str):
            raise InputError(f"the programs' name is {self.name!r:.80}; give some text")
        limit = self.time_limit_seconds
        if isinstance(limit, bool) or not isinstance(limit, Real) or not 0 < float(limit) < 1e9:
            raise InputError(f"the time limit is {limit!r:.80}; give a number of seconds above 0")
        force_setattr(self, "time_limit_seconds", float(limit))
        if not isinstance(self.folder, str | os.PathLike) or not Path(self.folder).is_dir():
            raise InputError(
                f"the programs' folder is {self.folder!r:.200}; give a folder that exists"
            )
        force_setattr(self, "folder", str(Path(self.folder).absolute()))

    @property
    def nodes(self) -> list[str]:
        """Those that run a program, as they first come up."""
        return list(dict.fromkeys(program.node for program in self.programs))

    @property
    def is_measured(self) -> bool:
        return any(program.measure is not None for program in self.programs)

    def as_trace(self) -> Trace:
        """What an order is made from. Its rows only mention each host, and are never served."""
        rows = [(node, node) for node in self.nodes]
        return Trace(self.name, natural_order(self.nodes), 0, lambda: iter([rows]))


def _check_command(what: str, command: Any) -> None:
    if not isinstance(command, str) or not command.strip() or "\0" in command:
        raise InputError(f"{what} is {command!r:.80}; give a line for the shell, as text")
    if len(command.encode(errors="replace")) > limits.FLAG_BYTES:
        raise InputError(f"{what} is too long for Linux to start; put it in a script")


def _check_pattern(what: str, pattern: Any) -> None:
    remedy = r"give a regular expression with the number in brackets, such as '([\d.]+) ms'"
    if not isinstance(pattern, str) or not pattern:
        raise InputError(f"{what} is {pattern!r:.80}; {remedy}")
    try:
        groups = re.compile(pattern).groups
    except re.error as error:
        raise InputError(f"{what} is no regular expression ({error}); {remedy}") from None
    if groups > 1:
        raise InputError(f"{what} has {groups} groups; keep one, and write the others as (?:...)")
