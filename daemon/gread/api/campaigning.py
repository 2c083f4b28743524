"""Trying the protocol under seeded faults."""

from collections.abc import Callable, Mapping
from typing import Any

from gread.binding.rules import Rules
from gread.engines.sim.campaign.running import Campaign, run_campaign
from gread.errors import InputError
from gread.policies.interface import PolicyClass

__all__ = ["Campaign", "campaign"]


def campaign(
    seeds: int = 500,
    *,
    seed: int = 0,
    policy: str | PolicyClass | None = None,
    options: Mapping[str, Any] | None = None,
    swap_cost: float = 1,
    on_seed: Callable[[int], None] | None = None,
) -> Campaign:
    """Run the scenarios of `seeds` seeds, from `seed` on, and stop early at the tenth failure.

    A seed picks the size, demand, mode, delays and faults of a run on `sim`, and the policy unless
    one is given. A central one steers every line. `on_seed` is called with each seed, in order,
    when it is done. Many seeds use all cores, with the same result; a policy that is given as a
    class uses one.
    """
    if policy is None and (options or swap_cost != 1):
        name = "`options`" if options else "`swap_cost`"
        raise InputError(f"{name} does nothing without `policy`; name one, or drop it")
    own = None if policy is None else Rules(policy, dict(options or {}), swap_cost=swap_cost)
    return run_campaign(seeds, seed, own, on_seed)
