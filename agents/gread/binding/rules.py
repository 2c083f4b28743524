"""The settings that decide a run's result."""

from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from gread import limits
from gread.binding.built_in import DEFAULT_POLICY
from gread.binding.loading import find_policy
from gread.errors import InputError
from gread.policies.interface import CentralPolicy, Policy, PolicyClass


@dataclass(frozen=True)
class Rules:
    """With the starting order and the requests, these fix every hop and swap."""

    policy: str | PolicyClass = DEFAULT_POLICY
    options: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    swap_cost: float = 1

    def __post_init__(self) -> None:
        check_policy(self.policy)
        cost: Any = self.swap_cost
        if isinstance(cost, bool) or not isinstance(cost, Real) or not self.swap_cost >= 0:
            raise InputError(f"`swap_cost` is {cost!r:.40}; give a number of 0 or more")
        if self.swap_cost > limits.SWAP_COST:
            raise InputError(f"`swap_cost` is too large to add up; give up to {limits.SWAP_COST:g}")
        if not (isinstance(self.seed, Integral) and 0 <= int(self.seed) < 1 << 63):
            raise InputError(f"`seed` is {self.seed!r}; give a whole number from 0 to 2^63 - 1")
        # Agents are sent an int and a float, and a policy must see the same on every engine.
        object.__setattr__(self, "seed", int(self.seed))
        object.__setattr__(self, "swap_cost", float(self.swap_cost))

    @property
    def policy_name(self) -> str:
        return self.policy if isinstance(self.policy, str) else self.policy.__name__

    def policy_class(self) -> PolicyClass:
        return find_policy(self.policy) if isinstance(self.policy, str) else self.policy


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
