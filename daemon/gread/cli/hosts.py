"""`gread exec`."""

from typing import Annotated

from typer import Argument

from gread.cli.clients import To
from gread.cli.network import CallerOptions
from gread.errors import InputError
from gread.interruption import give_back_ending_signals
from gread.wire.address import CONTROLLER_ADDRESS

Node = Annotated[str, Argument(metavar="NODE", help="A node, or its host name.")]
Words = Annotated[
    list[str] | None,
    Argument(metavar="-- COMMAND", help="A program and its arguments.", show_default=False),
]


def exec(
    node: Node, caller: CallerOptions, command: Words = None, to: To = CONTROLLER_ADDRESS
) -> None:
    """Run a program on a node's host, in a cluster that `gread up --hosts` started."""
    from gread import api
    from gread.hosts.host import Host, become

    if not command:
        raise InputError(f"the command is missing; give one, as in: gread exec {node} -- bash")
    with api.Client(to, caller.access()) as client:
        hosts = client.layout().hosts
    give_back_ending_signals()
    become(Host(node, hosts), command)
