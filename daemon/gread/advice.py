"""What helps a running cluster whose policy does not suit its traffic."""

import shlex
from collections.abc import Sequence

from gread.wire.address import CONTROLLER_ADDRESS


def set_adaptive(address: str, access_flags: Sequence[str] = ()) -> str:
    """The command that gives a running cluster a policy for any demand."""
    to = [] if address == CONTROLLER_ADDRESS else ["--to", address]
    return shlex.join(["gread", "set", "--policy", "adaptive", *to, *access_flags])


def misfit_advice(share: float, policy: str) -> str:
    """The words before that command if most recent traffic is misfits, or else nothing."""
    if policy != "gread" or share <= 0.5:
        return ""
    return (
        "Most of the recent traffic does not fit the line that gread has learned, and gread never "
        "unlearns. This helps:"
    )
