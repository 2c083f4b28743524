"""Taillard's robust tabu search, for few enough slots to price every exchange in a table.

Each step makes the best exchange, even one that costs hops. For a while afterwards, the two nodes
may not both return to slots that they have left.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from gread.compare.fixed_order.graph import DemandGraph
from gread.compare.fixed_order.region import Region
from gread.traces.pairs import Integers, inverse

_RUN_STEPS_PER_SLOT = 2
_SLACK = 0.01  # A run that ends about this much worse is still built on.
_SHAKEN = 0.2, 0.5  # The least and the greatest share of the slots.


def tabu_search(
    graph: DemandGraph, region: Region, slot_of: Integers, steps: int, random: Generator
) -> Integers:
    """Many short runs, each from a shake of the last good one. One long run gets stuck."""
    run_steps = _RUN_STEPS_PER_SLOT * region.size
    hops = partial(region.hops, graph)
    best = current = _run(graph, region, slot_of, run_steps, random)
    for _ in range(steps // run_steps):
        count = max(2, round(random.uniform(*_SHAKEN) * region.size))
        shaken, landing = random.choice(region.size, count, replace=False), np.arange(region.size)
        landing[shaken] = np.roll(shaken, 1)
        found = _run(graph, region, landing[current], run_steps, random)
        if hops(found) <= hops(current) * (1 + _SLACK * random.standard_exponential()):
            best, current = min(best, found, key=hops), found
    return best


def _run(
    graph: DemandGraph, region: Region, slot_of: Integers, steps: int, random: Generator
) -> Integers:
    """The best placement met on the way. In the tables, row i is for the node now on slot i."""
    size, distances = region.size, region.table.astype(float)
    node_on = inverse(np.concatenate([slot_of, np.setdiff1d(np.arange(size), slot_of)]))
    requests = np.zeros((size, size))
    requests[slot_of[graph.first], slot_of[graph.second]] = graph.requests
    requests += requests.T.copy()
    hops_if_on = requests @ distances  # Its hops if it alone went to slot j.
    barred_until = np.zeros((size, size), np.int32)
    # To exchange two idle nodes is free, and leads nowhere.
    is_idle = node_on >= graph.nodes
    pointless = np.where(np.outer(is_idle, is_idle) | np.eye(size, dtype=bool), np.inf, 0)

    hops = least = region.hops(graph, slot_of)
    best = node_on.copy()
    tenures = random.integers(1 + size // 10, 3 + size, (steps, 2))
    for step in range(steps):
        # Two nodes that change places stay as far apart, which `hops_if_on` does not know.
        prices = requests * distances
        prices += hops_if_on
        prices -= hops_if_on.diagonal()[:, None]
        prices += pointless
        prices = prices + prices.T
        choice = prices.argmin()
        if hops + prices.item(choice) >= least:  # A new record is never barred.
            is_barred = barred_until > step
            np.putmask(prices, is_barred & is_barred.T, np.inf)
            choice = prices.argmin()
        if prices.item(choice) == np.inf:
            continue
        hops += prices.item(choice)
        one, other = divmod(int(choice), size)
        hops_if_on += np.outer(requests[one] - requests[other], distances[other] - distances[one])
        barred_until[one, one], barred_until[other, other] = step + tenures[step]
        for rows in (requests, requests.T, pointless, pointless.T, hops_if_on, barred_until):
            rows[one], rows[other] = rows[other], rows[one].copy()
        node_on[one], node_on[other] = node_on[other], node_on[one]
        if hops < least:
            best, least = node_on.copy(), hops
    return inverse(best)[: graph.nodes]
