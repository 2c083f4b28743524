"""Trying the protocol under seeded faults."""

from collections.abc import Callable

from gread.engines.sim.campaign import Campaign, try_seed
from gread.traces.checks import check_count

__all__ = ["Campaign", "campaign"]

_MOST_FAILURES = 10


def campaign(
    seeds: int = 500, *, seed: int = 0, on_seed: Callable[[int], None] | None = None
) -> Campaign:
    """Run the scenarios of `seeds` seeds, from `seed` on, and stop early at the tenth failure.

    A seed picks the size, demand, policy, delays and faults of a run on `sim`. `on_seed` is
    called with each when it is done.
    """
    check_count("--seeds", seeds, 1)
    check_count("--seed", seed, 0)
    result = Campaign()
    for each in range(seed, seed + seeds):
        try_seed(each, result)
        if on_seed:
            on_seed(each)
        if len(result.failures) == _MOST_FAILURES:
            break
    return result
