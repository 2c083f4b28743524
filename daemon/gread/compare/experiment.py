"""What a comparison and a sweep are both asked for."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

from gread import limits
from gread.binding.built_in import AGENT_POLICIES
from gread.binding.rules import Rules
from gread.compare.conditions import Conditions
from gread.compare.policies import Labels, Policies, PolicyChoice, default_policies, listed_policies
from gread.errors import InputError
from gread.model.topologies import LINE, Shape
from gread.traces import Order
from gread.traces.checks import check_count

# Given a name and a count, it yields what to call with each list of finished things.
Progress = Callable[[str, int], AbstractContextManager[Callable[[Sequence[Any]], None]]]


def no_progress(name: str, count: int) -> AbstractContextManager[Callable[[Sequence[Any]], None]]:
    return nullcontext(lambda finished: None)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """The arguments that `api.compare` and `api.sweep` share."""

    policies: Policies
    options: Mapping[str, Any] | None
    labels: Labels
    conditions: Conditions
    seeds: range
    order: Order
    out: str | os.PathLike[str] | None
    command: str
    progress: Progress

    def __post_init__(self) -> None:
        if not callable(self.progress):
            raise InputError(
                f"`progress` is {self.progress!r:.40}; "
                "give a function of a name and a count, or drop it"
            )
        if self.policies is not None:
            object.__setattr__(self, "policies", policies := listed_policies(self.policies))
            # A central policy steers the agents, and all must carry the same traffic to compare.
            if self.conditions.engine != "model" and any(Rules(p).is_central for p in policies):
                object.__setattr__(self, "conditions", self.conditions.with_load(packets=True))

    def chosen_policies(
        self, nodes: int, shapes: Iterable[Shape]
    ) -> tuple[Sequence[PolicyChoice], list[str]]:
        """Those that were named, or else those that suit every topology, with notes on the rest."""
        if self.policies is not None:
            return listed_policies(self.policies), []
        if self.conditions.engine != "model" and not self.conditions.setup.steered:
            return AGENT_POLICIES, []
        return default_policies(nodes, on_line=all(shape == LINE for shape in shapes))


def seed_range(seed: int, seeds: int) -> range:
    check_count("`seeds`", seeds, 1, limits.SEEDS)
    first = Rules(seed=seed).seed
    Rules(seed=first + seeds - 1)
    return range(first, first + seeds)
