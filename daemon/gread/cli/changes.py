"""`gread set`, `gread reset` and `gread arrange`: changes to a running cluster."""

from typing import Annotated

from typer import Argument, Option

from gread.cli.clients import To
from gread.cli.groups import Arguments, Flags
from gread.cli.network import CallerOptions
from gread.cli.options import Json, PolicySettings, key_values, option
from gread.emulation import Emulation
from gread.wire.address import CONTROLLER_ADDRESS

NewPolicy = Annotated[
    str | None,
    option("Policy", "NAME", "A built-in policy, or the one that the cluster was started with."),
]
NewLinks = Annotated[
    Arguments, Flags(Emulation, without=["payload_bytes", "node_bytes"], unset=True)
]
NewOrder = Annotated[
    str | None,
    Option(
        metavar="ORDER",
        help="sorted, random, names with commas, or a file of names. "
        "By default, the last starting order.",
    ),
]
OrderSeed = Annotated[int, Option(metavar="S", help="Seeds a random order.")]
Goal = Annotated[list[str], Argument(metavar="NAME...", help="Every node once, from the left.")]


def set(
    links: NewLinks,
    caller: CallerOptions,
    policy: NewPolicy = None,
    policy_option: PolicySettings = None,
    to: To = CONTROLLER_ADDRESS,
    json: Json = False,
) -> None:
    """Change the policy or the links of a running cluster. All else stays, and nothing is lost."""
    from gread import api
    from gread.cli.summary import print_layout

    options = key_values("--policy-option", policy_option)
    with api.Client(to, caller.access()) as client:
        print_layout(
            client.set(policy=policy, options=options, **links), to, caller.flags(), json=json
        )


def reset(
    caller: CallerOptions,
    order: NewOrder = None,
    seed: OrderSeed = 0,
    to: To = CONTROLLER_ADDRESS,
    json: Json = False,
) -> None:
    """Start a running cluster's line anew, with nothing learned."""
    from gread import api
    from gread.cli.summary import print_layout

    with api.Client(to, caller.access()) as client:
        print_layout(client.reset(order, seed=seed), to, caller.flags(), json=json)


def arrange(
    names: Goal, caller: CallerOptions, to: To = CONTROLLER_ADDRESS, json: Json = False
) -> None:
    """Give a steered line a new goal, from which its policy starts afresh."""
    from gread import api
    from gread.cli.summary import print_layout

    with api.Client(to, caller.access()) as client:
        print_layout(client.arrange(names), to, caller.flags(), json=json)
