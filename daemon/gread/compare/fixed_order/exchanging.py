"""Simulated annealing on any topology, in which many nodes try to change places at once.

Each exchange is priced as if it were the only one, so that numpy prices all in one pass.
"""

import numpy as np
from numpy.random import Generator

from gread.compare.fixed_order.graph import DemandGraph
from gread.compare.fixed_order.region import Region
from gread.traces.pairs import Integers

_COLD = 0.002
_STEP_WORK = 3000  # Calling numpy for one step takes as long as this many pairs do.
_NOBODY = -1


def anneal_placement(
    graph: DemandGraph, region: Region, slot_of: Integers, work: int, hot: float, random: Generator
) -> Integers:
    """The best placement met on the way. `work` is counted in pairs and slots looked at.

    It cools down from `hot`, which is in hops per node, so that it suits any size and weight.
    """
    slot_of = slot_of.copy()
    best, least = slot_of.copy(), np.inf
    steps = 2 + work // (_STEP_WORK + len(graph.requests) + 3 * region.size)
    for warmth in np.geomspace(hot, _COLD, steps):
        first, second = slot_of[graph.first], slot_of[graph.second]
        lengths = region.distances(first, second)
        if (hops := float(lengths @ graph.requests)) < least:
            best, least = slot_of.copy(), hops
        target = _draw_exchanges(graph, region, slot_of, random)
        prices = np.zeros(region.size)
        for movers, partners in ((first, second), (second, first)):
            goals = target[movers]
            moved = np.flatnonzero((goals != movers) & (goals != partners))
            change = region.distances(goals[moved], partners[moved]) - lengths[moved]
            prices += np.bincount(movers[moved], change * graph.requests[moved], region.size)
        allowed = warmth * least / graph.nodes * random.standard_exponential(region.size)
        is_taken = prices + prices[target] < allowed[np.minimum(target, np.arange(region.size))]
        slot_of = np.where(is_taken[slot_of], target[slot_of], slot_of)
    return best


def _draw_exchanges(
    graph: DemandGraph, region: Region, slot_of: Integers, random: Generator
) -> Integers:
    """For each slot the one that it is to change nodes with, or itself.

    A node is offered a slot near its own or near a partner's. Of offers that clash, one stands.
    """
    pairs = random.integers(len(graph.requests), size=graph.nodes // 2)
    is_turned = random.random(len(pairs)) < 0.5
    one, other = slot_of[graph.first[pairs]], slot_of[graph.second[pairs]]
    movers = random.choice(slot_of, len(pairs) + 1)
    here = np.concatenate([movers, np.where(is_turned, one, other)])
    there = region.step(np.concatenate([movers, np.where(is_turned, other, one)]), random)
    there = np.where(random.random(len(there)) < 0.5, there, region.step(there, random))

    offers = random.permutation(len(here))
    claims = np.full(region.size, _NOBODY)
    np.maximum.at(claims, here, offers)
    np.maximum.at(claims, there, offers)
    stands = (claims[here] == offers) & (claims[there] == offers)
    target = np.arange(region.size)
    target[here[stands]], target[there[stands]] = there[stands], here[stands]
    return target
