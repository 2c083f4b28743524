"""Which policies a comparison runs, and the options that each one gets."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

from gread.errors import InputError
from gread.policies import Policy
from gread.policies.loading import BUILT_IN, create_policy
from gread.policies.rules import Rules

PolicyChoice = str | type[Policy[Any]]

# These never draw a random number, so another seed changes nothing unless the demand changes.
UNSEEDED = frozenset({"static", "gread", "adaptive", "chase", "closest"})

# `closest` is exact and slow on long lines, so there it runs only when it is asked for.
CLOSEST_BY_DEFAULT_NODES = 256


def entrants(
    policies: Iterable[PolicyChoice] | None,
    options: Mapping[str, Any],
    engine: str,
    swap_cost: float,
) -> list[Rules]:
    """The rules of each policy, `static` first. Whatever would fail to start is refused here."""
    if policies is None:
        policies = [*BUILT_IN, "closest"] if engine == "model" else BUILT_IN
    field: dict[str, Rules] = {}
    for policy in dict.fromkeys(["static", *policies]):
        rules = Rules(policy, swap_cost=swap_cost)
        if rules.policy_name in field:
            raise InputError(f"two policies are named {rules.policy_name!r}; rename one class")
        if policy != "closest" or engine != "model":  # It is part of that engine, not a class.
            found = rules.policy_class()
            own = {key: value for key, value in options.items() if _has_option(found, key)}
            create_policy(found, own)
            rules = Rules(policy, own, swap_cost=swap_cost)
        field[rules.policy_name] = rules

    for key in options:
        if not any(key in rules.options for rules in field.values()):
            raise InputError(
                f"none of the policies ({', '.join(field)}) has an option {key!r}; "
                "check its spelling, or add its policy to --policies"
            )
    return list(field.values())


def _has_option(policy: type[Policy[Any]], key: str) -> bool:
    return any(
        parameter.name == key.replace("-", "_") or parameter.kind is parameter.VAR_KEYWORD
        for parameter in inspect.signature(policy).parameters.values()
    )
