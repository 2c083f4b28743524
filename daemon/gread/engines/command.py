"""The command line that repeats a run, made from the arguments of a call."""

import shlex
from collections.abc import Mapping

from gread.binding.rules import Rules


def command_for(name: str, flags: Mapping[str, object], rules: Rules) -> str:
    pairs = [*flags.items(), ("policy", rules.policy_name), ("seed", rules.seed)]
    pairs += [("policy-option", f"{key}={value}") for key, value in rules.options.items()]
    if rules.swap_cost != 1:
        pairs.append(("swap-cost", rules.swap_cost))
    words = (word for flag, value in pairs for word in (f"--{flag}", str(value)))
    return f"gread {name} {shlex.join(words)}"
