"""What helps a running cluster whose policy does not suit its traffic."""

import shlex

from gread.wire.address import CONTROLLER_ADDRESS


def set_adaptive(address: str) -> str:
    """The command that gives a running cluster a policy for any demand."""
    to = "" if address == CONTROLLER_ADDRESS else f" --to {shlex.quote(address)}"
    return f"gread set --policy adaptive{to}"


def misfit_advice(share: float, policy: str, address: str) -> str:
    """What to do if most of a cluster's recent traffic is misfits, or else nothing."""
    if policy != "gread" or share <= 0.5:
        return ""
    return (
        "Most of the recent traffic does not fit the line that gread has learned, and gread never "
        f"unlearns. This helps: {set_adaptive(address)}"
    )
