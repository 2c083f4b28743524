"""The settings that decide a run's result."""

import math
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from gread.errors import InputError
from gread.policies.interface import Policy
from gread.policies.loading import find_policy


@dataclass(frozen=True)
class Rules:
    """With the starting order and the requests, these fix every hop and swap."""

    policy: str | type[Policy[Any]] = "gread"
    options: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    swap_cost: float = 1

    def __post_init__(self) -> None:
        if not (isinstance(self.swap_cost, Real) and 0 <= float(self.swap_cost) < math.inf):
            raise InputError(f"--swap-cost is {self.swap_cost!r}; give a number of 0 or more")
        if not (isinstance(self.seed, Integral) and 0 <= int(self.seed) < 1 << 63):
            raise InputError(f"--seed is {self.seed!r}; give a whole number from 0 to 2^63 - 1")
        # Agents are sent an int and a float, and a policy must see the same on every engine.
        object.__setattr__(self, "seed", int(self.seed))
        object.__setattr__(self, "swap_cost", float(self.swap_cost))

    @property
    def policy_name(self) -> str:
        return self.policy if isinstance(self.policy, str) else self.policy.__name__

    def policy_class(self) -> type[Policy[Any]]:
        return find_policy(self.policy) if isinstance(self.policy, str) else self.policy
