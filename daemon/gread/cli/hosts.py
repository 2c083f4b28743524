"""`gread exec`."""

import os
from itertools import pairwise
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperOption

from gread.cli.clients import To
from gread.cli.help import Command
from gread.cli.network import CallerOptions
from gread.errors import InputError
from gread.interruption import give_back_ending_signals
from gread.wire.address import CONTROLLER_ADDRESS

Node = Annotated[str, Argument(metavar="NODE", help="A node, or its host name.")]
Words = Annotated[
    list[str] | None,
    Argument(metavar="-- COMMAND", help="A program and its arguments.", show_default=False),
]
Shell = Annotated[
    bool,
    Option("--shell", help="Join the words and give them to your shell, as ssh does."),
]


def exec(
    node: Node,
    caller: CallerOptions,
    command: Words = None,
    shell: Shell = False,
    to: To = CONTROLLER_ADDRESS,
) -> None:
    """Run a program on a node's host, in a cluster that `gread up --hosts` started."""
    from gread.hosts.directory import hosts_around_us
    from gread.hosts.host import Host, become

    if shell:
        program = os.environ.get("SHELL") or "/bin/sh"
        command = [program, "-c", " ".join(command)] if command else [program]
    if not command:
        raise InputError(f"the command is missing; give one, as in: gread exec {node} -- bash")
    hosts = hosts_around_us() if to == CONTROLLER_ADDRESS else {}
    if not hosts:
        from gread import api

        with api.Client(to, caller.access()) as client:
            hosts = client.layout().hosts
    give_back_ending_signals()
    become(Host(node, hosts), command)


class ExecCommand(Command):
    """With --shell, our flags end at the command's first word. Callers of ssh write no `--`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        start = self._start_of_command(args)
        if "--shell" in args[:start] and "--" not in args[:start]:
            args = [*args[:start], "--", *args[start:]]
        return super().parse_args(ctx, args)

    def _start_of_command(self, words: list[str]) -> int:
        with_value = {
            flag
            for parameter in self.params
            if isinstance(parameter, TyperOption) and not parameter.is_flag
            for flag in parameter.opts
        }
        plain = [
            place
            for place, (before, word) in enumerate(pairwise(["", *words]))
            if not word.startswith("-") and before not in with_value
        ]
        return plain[1] if len(plain) > 1 else len(words)  # The first is the node.
