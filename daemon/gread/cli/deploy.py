"""`gread deploy compose` and `gread deploy kubernetes`."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

from gread.cli.groups import with_groups
from gread.cli.help import Command
from gread.cli.options import PolicyOptions
from gread.cli.up import Nodes

Out = Annotated[
    Path, Option(metavar="DIR", help="A new or empty folder, or one that this command wrote.")
]
Seed = Annotated[int, Option(metavar="S", help="Seeds the policy's random choices.")]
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
    seed: Seed = 0
    checkout: Checkout = None

    def arguments(self, policy: PolicyOptions) -> dict[str, Any]:
        rules = {"policy": policy.policy, "options": policy.options, "swap_cost": policy.swap_cost}
        return vars(self) | rules


def compose(
    deployment: DeploymentOptions,
    policy: PolicyOptions,
    agents_per_container: AgentsPerContainer = 1,
) -> None:
    """Write a Docker Compose cluster, with Prometheus, Grafana and Mosquitto."""
    from gread import api

    api.write_compose(**deployment.arguments(policy), agents_per_container=agents_per_container)
    _print_next_steps(deployment, ["cd", deployment.out], ["docker", "compose", "up", "--build"])


def kubernetes(deployment: DeploymentOptions, policy: PolicyOptions, image: Image = None) -> None:
    """Write Kubernetes manifests, with a pod for each slot and a new token."""
    from gread import api
    from gread.deploy.image import build_context, default_image

    api.write_kubernetes(**deployment.arguments(policy), image=image)
    out, context = deployment.out, build_context(deployment.out, deployment.checkout)
    _print_next_steps(
        deployment,
        ["docker", "build", "-t", image or default_image(), "-f", out / "Dockerfile", context],
        *([["docker", "push", image]] if image else []),
        ["kubectl", "apply", "-f", out],
    )


def _print_next_steps(deployment: DeploymentOptions, *commands: list[Any]) -> None:
    print(f"Wrote a line of {deployment.nodes:,} nodes. To start it:")
    for command in commands:
        print(f"  {shlex.join(map(str, command))}")


def deploy_commands() -> Typer:
    app = Typer(name="deploy", help="Write the files that run a cluster in containers.")
    for command in (compose, kubernetes):
        app.command(cls=Command)(with_groups(command))
    return app
