"""Trying the protocol under seeded faults."""

from collections.abc import Callable

from gread.engines.sim.campaign.running import Campaign, run_campaign

__all__ = ["Campaign", "campaign"]


def campaign(
    seeds: int = 500, *, seed: int = 0, on_seed: Callable[[int], None] | None = None
) -> Campaign:
    """Run the scenarios of `seeds` seeds, from `seed` on, and stop early at the tenth failure.

    A seed picks the size, demand, policy, mode, delays and faults of a run on `sim`. `on_seed` is
    called with each, in order, when it is done. Many seeds use all cores, with the same result.
    """
    return run_campaign(seeds, seed, on_seed)
