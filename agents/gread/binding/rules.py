"""The settings that decide a run's result."""

from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Annotated, Any, Self

from gread import limits
from gread.binding.built_in import AGENT_POLICIES, CENTRAL_POLICIES, DEFAULT_POLICY
from gread.errors import InputError
from gread.policies.interface import CentralPolicy, Policy, PolicyClass
from gread.settings.checks import as_typed, key_values
from gread.settings.declaring import Setting, check_settings

OWN_POLICY = "or your own as package.module:Name or file.py:Name."
ANY_POLICY = f"{', '.join(AGENT_POLICIES)}, the central {', '.join(CENTRAL_POLICIES)}, {OWN_POLICY}"


# Agents are sent an int and a float, and a policy must see the same on every engine.
def _seed(name: str, seed: Any) -> int:
    if not (isinstance(seed, Integral) and 0 <= int(seed) < 1 << 63):
        raise InputError(f"{name} is {seed!r}; give a whole number from 0 to 2^63 - 1")
    return int(seed)


def _swap_cost(name: str, cost: Any) -> float:
    is_number = isinstance(cost, Real) and not isinstance(cost, bool)
    if not (is_number and cost >= 0):
        raise InputError(f"{name} is {cost!r:.40}; give a number of 0 or more")
    if cost > limits.SWAP_COST:
        raise InputError(f"{name} is too large to add up; give up to {limits.SWAP_COST:g}")
    return float(cost)


def _read_options(flag: str, pairs: list[str] | None) -> dict[str, Any]:
    if not pairs:
        return {}
    from gread.binding.option_texts import value_of_flag  # `gread --help` does without it.

    return {key: value_of_flag(key, text) for key, text in key_values(flag, pairs).items()}


@dataclass(frozen=True)
class Rules:
    """With the starting order and the requests, these fix every hop and swap."""

    policy: Annotated[
        str | PolicyClass,
        Setting(ANY_POLICY, "NAME", read=as_typed, panel="Policy"),
    ] = DEFAULT_POLICY
    options: Annotated[
        dict[str, Any],
        Setting(
            "An option of the policy. May be repeated.",
            "KEY=VALUE",
            check=lambda _, options: dict(options or {}),
            read=_read_options,
            write=lambda options: [f"{key}={value}" for key, value in options.items()],
            repeated=True,
            flag="--policy-option",
            panel="Policy",
        ),
    ] = field(default_factory=dict)
    seed: Annotated[int, Setting("Seeds every random choice.", "S", check=_seed, panel=None)] = 0
    swap_cost: Annotated[
        float, Setting("What one swap costs, in hops.", "A", check=_swap_cost, panel="Policy")
    ] = 1
    loaded: PolicyClass | None = field(default=None, compare=False, repr=False)  # By `pinned`.

    def __post_init__(self) -> None:
        check_policy(self.policy)
        check_settings(self)

    @property
    def policy_name(self) -> str:
        return self.policy if isinstance(self.policy, str) else self.policy.__name__

    def policy_class(self) -> PolicyClass:
        from gread.binding.loading import find_policy  # `gread --help` does without it.

        if isinstance(self.policy, str):
            return self.loaded or find_policy(self.policy)
        return self.policy

    @property
    def is_central(self) -> bool:
        return issubclass(self.policy_class(), CentralPolicy)

    def pinned(self) -> Self:
        """For a line with agents. It keeps the policy as it is now, whatever befalls its file."""
        return replace(self, loaded=self.policy_class())


def check_policy(policy: object) -> None:
    """Refuse what is neither a name nor a class."""
    if isinstance(policy, Policy | CentralPolicy):
        name = type(policy).__name__
        raise InputError(
            f"the policy is an instance of {name}, but each run makes its own; "
            f"give the class {name} itself, and its arguments in `options`"
        )
    if not isinstance(policy, str | type):
        raise InputError(
            f"{policy!r:.80} is not a policy; give a name, "
            "or a subclass of gread.policies.Policy or CentralPolicy"
        )
