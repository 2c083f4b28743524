"""The options that commands share, other than those that choose the demand."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from gread.binding.built_in import (
    AGENT_POLICIES,
    CENTRAL_POLICIES,
    DEFAULT_GRID_POLICY,
    DEFAULT_POLICY,
)
from gread.errors import InputError


def option(panel: str, metavar: str | None, text: str, *flags: str) -> Any:
    """An option in a panel of the help, whose text gives the default if that matters."""
    return Option(*flags, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Write the results and a report into this folder.")
]
Seed = Annotated[int, Option(metavar="S", help="Seeds every random choice.")]
Rate = Annotated[float | None, Option(metavar="R", help="At most this many requests a second.")]
EngineName = Annotated[
    Literal["grpc", "sim", "model"],
    Option(help="Agents on real sockets, agents on a simulated network, or the bare cost model."),
]
_OWN_POLICY = "or your own as package.module:Name or file.py:Name."
_AGENT_POLICY = f"{', '.join(AGENT_POLICIES)}, {_OWN_POLICY}"
_ANY_POLICY = (
    f"{', '.join(AGENT_POLICIES)}, {' and '.join(CENTRAL_POLICIES)} (on model only), {_OWN_POLICY}"
)
PolicyName = Annotated[str, Option(metavar="NAME", help=_ANY_POLICY, rich_help_panel="Policy")]
AgentPolicyName = Annotated[
    str, Option(metavar="NAME", help=_AGENT_POLICY, rich_help_panel="Policy")
]
PolicyOrDefault = Annotated[
    str | None,
    option(
        "Policy",
        "NAME",
        f"{_ANY_POLICY} By default {DEFAULT_POLICY}, and {DEFAULT_GRID_POLICY} on a grid.",
    ),
]
PolicySettings = Annotated[
    list[str] | None,
    Option(
        "--policy-option",
        metavar="KEY=VALUE",
        help="An option of the policy. May be repeated.",
        rich_help_panel="Policy",
    ),
]
SwapCost = Annotated[
    float, Option(metavar="A", help="What one swap costs, in hops.", rich_help_panel="Policy")
]


@dataclass
class PolicyOptions:
    """For a command that runs agents."""

    policy: AgentPolicyName = DEFAULT_POLICY
    policy_option: PolicySettings = None
    swap_cost: SwapCost = 1

    @property
    def options(self) -> dict[str, str]:
        return key_values("--policy-option", self.policy_option)


@dataclass
class AnyPolicyOptions:
    """For a command that also runs on `model`, and on a grid."""

    policy: PolicyOrDefault = None
    policy_option: PolicySettings = None
    swap_cost: SwapCost = 1

    @property
    def options(self) -> dict[str, str]:
        return key_values("--policy-option", self.policy_option)


def key_values(flag: str, pairs: list[str] | None) -> dict[str, str]:
    """The values of a repeated `--flag KEY=VALUE`."""
    values = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not key or not equals:
            raise InputError(f"{flag} is {pair!r}; write it as KEY=VALUE")
        values[key] = value
    return values
