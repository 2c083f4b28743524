"""`gread deploy compose` and `gread deploy kubernetes`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from gread.cli.groups import Arguments, Flags, with_groups
from gread.cli.help import Command
from gread.cli.up import Nodes
from gread.controller.logic.settings import ControllerSettings
from gread.deploy.injector import Injector

Out = Annotated[
    Path, Option(metavar="DIR", help="A new or empty folder, or one that this command wrote.")
]
Settings = Annotated[Arguments, Flags(ControllerSettings)]
Injection = Annotated[Arguments, Flags(Injector)]
Checkout = Annotated[
    Path | None,
    Option(metavar="DIR", help="Build the image from this checkout, not from a copy of gread."),
]
AgentsPerContainer = Annotated[
    int, Option(metavar="K", help="Each container hosts K adjacent slots.")
]
Image = Annotated[
    str | None,
    Option(metavar="NAME", help="The image as the cluster pulls it. By default gread:VERSION."),
]


@dataclass(kw_only=True)
class DeploymentOptions:
    out: Out
    nodes: Nodes = 8
    checkout: Checkout = None


def compose(
    deployment: DeploymentOptions,
    settings: Settings,
    injection: Injection,
    agents_per_container: AgentsPerContainer = 1,
) -> None:
    """Write a Docker Compose cluster, with Prometheus, Grafana and Mosquitto."""
    from gread import api

    arguments = vars(deployment) | settings | injection
    commands = api.write_compose(**arguments, agents_per_container=agents_per_container)
    _print_next_steps(deployment, commands)


def kubernetes(
    deployment: DeploymentOptions, settings: Settings, injection: Injection, image: Image = None
) -> None:
    """Write Kubernetes manifests, with a pod for each slot and a new token.

    They have an injector only if you give one of its options.
    """
    from gread import api

    arguments = vars(deployment) | settings | injection
    _print_next_steps(deployment, api.write_kubernetes(**arguments, image=image))


def _print_next_steps(deployment: DeploymentOptions, commands: list[str]) -> None:
    print(f"Wrote a line of {deployment.nodes:,} nodes. To start it:", *commands, sep="\n  ")


def deploy_commands() -> Typer:
    app = Typer(name="deploy", help="Write the files that run a cluster in containers.")
    for command in (compose, kubernetes):
        app.command(cls=Command)(with_groups(command))
    return app
