"""The options that commands share, other than those that choose the demand."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from gread.binding.built_in import (
    AGENT_POLICIES,
    DEFAULT_POLICY,
    DEFAULT_POLICY_BEYOND_LINE,
)
from gread.binding.rules import ANY_POLICY, OWN_POLICY, Rules
from gread.cli.groups import option_for
from gread.settings.checks import key_values as key_values


def option(panel: str, metavar: str | None, text: str, *flags: str) -> Any:
    """An option in a panel of the help, whose text gives the default if that matters."""
    return Option(*flags, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Write the results and a report into this folder.")
]
Seed = Annotated[int, option_for(Rules, "seed")]
EngineName = Annotated[
    Literal["grpc", "sim", "model"],
    Option(help="Agents on real sockets, agents on a simulated network, or the bare cost model."),
]
PolicyName = Annotated[str, option_for(Rules, "policy")]
AgentPolicyName = Annotated[
    str,
    Option(
        metavar="NAME",
        help=f"{', '.join(AGENT_POLICIES)}, {OWN_POLICY} The agents of a steered line need none.",
        rich_help_panel="Policy",
    ),
]
PolicyOrDefault = Annotated[
    str | None,
    option(
        "Policy",
        "NAME",
        f"{ANY_POLICY} By default {DEFAULT_POLICY}, "
        f"and {DEFAULT_POLICY_BEYOND_LINE} on any other topology.",
    ),
]
PolicySettings = Annotated[list[str] | None, option_for(Rules, "options")]
SwapCost = Annotated[float, option_for(Rules, "swap_cost")]


@dataclass
class AnyPolicyOptions:
    """For a command that also runs on `model`, and so on any topology."""

    policy: PolicyOrDefault = None
    policy_option: PolicySettings = None
    swap_cost: SwapCost = 1

    @property
    def options(self) -> dict[str, str]:
        return key_values("--policy-option", self.policy_option)
