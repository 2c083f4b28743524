"""The subcommands of `gread`."""

from collections.abc import Callable
from typing import Annotated

import typer

from gread.cli.agent import agent
from gread.cli.campaign import campaign
from gread.cli.changes import arrange, reset, set
from gread.cli.clients import inject, status
from gread.cli.compare import compare
from gread.cli.config import ConfigurableCommand
from gread.cli.deploy import deploy_commands
from gread.cli.explain import explain
from gread.cli.generate import generate
from gread.cli.groups import with_groups
from gread.cli.help import Group
from gread.cli.hosts import ExecCommand, exec
from gread.cli.inspect import inspect
from gread.cli.offline_costs import distortion, list_update, optimum
from gread.cli.paper import adversary, paper
from gread.cli.payloads import receive, send
from gread.cli.run import run
from gread.cli.sweep import sweep
from gread.cli.up import controller, up

COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Try a trace or a workload": [run, compare, sweep, explain, inspect, generate],
    "Run a cluster": [up, exec, inject, status, send, receive, controller, agent, campaign],
    "Change a running cluster": [set, reset, arrange],
    "Check the paper": [paper, adversary, optimum, distortion, list_update],
}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"gread {version('gread')}")
        raise typer.Exit


def _gread(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Emulate self-adjusting line networks. Start with `gread run`."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=Group,
        callback=_gread,
        rich_markup_mode=None,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for panel, commands in COMMANDS.items():
        for command in commands:
            kind = ExecCommand if command is exec else ConfigurableCommand
            app.command(cls=kind, rich_help_panel=panel)(with_groups(command))
    app.add_typer(deploy_commands(), no_args_is_help=True, rich_help_panel="Run a cluster")
    return app
