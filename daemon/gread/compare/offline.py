"""The least that we can show a demand to cost someone who knows it all beforehand."""

import math
from contextlib import suppress

import numpy as np

from gread import limits
from gread.binding.rules import Rules
from gread.compare.conditions import Conditions
from gread.compare.fixed_order import find_fixed_order
from gread.compare.scores import Offline
from gread.compare.starts import Start
from gread.errors import InputError
from gread.model.outcome import cost_of
from gread.model.topologies import LINE, Topology
from gread.paper.foresight import foresight_cost
from gread.paper.offline import inversions, move_once_cost
from gread.paper.optimum import count_swaps, optimum_cost
from gread.traces.pairs import inverse

# The exact optimum tries every swap in every order for every request. These take about a minute.
_MOST_SWAPS = 3_500_000_000


def exact_offline(start: Start, conditions: Conditions) -> Offline | None:
    """None if that would take too long."""
    trace, order = start
    shape, swap_cost = conditions.setup.topology, conditions.setup.rules.swap_cost
    swaps = count_swaps(len(order), shape.sized(len(order)))
    if swaps > limits.OPTIMUM_SWAPS or swaps * trace.requests > _MOST_SWAPS:
        return None
    return Offline(optimum_cost(order, trace, swap_cost, shape).cost, "optimum")


def offline_bound(start: Start, conditions: Conditions) -> Offline:
    """The cheaper of two players: one moves once, and one all the time."""
    bounds = [_moving_once(start, conditions)]
    if conditions.setup.topology == LINE:
        found = foresight_cost(start.order, start.trace, conditions.setup.rules.swap_cost)
        bounds += [Offline(found.cost, "foresight")] if found.swaps else []
    return Offline.least(bounds)


def _moving_once(start: Start, conditions: Conditions) -> Offline:
    """The cost of going to a good order first, swaps included, and serving all from there."""
    trace, order = start
    shape, swap_cost = conditions.setup.topology, conditions.setup.rules.swap_cost
    if shape == LINE:
        with suppress(InputError):  # It is no line demand.
            return Offline(move_once_cost(order, trace, swap_cost).cost, "move-once")
    fixed = find_fixed_order(trace, order, shape).order
    slot_of = {name: slot for slot, name in enumerate(shape.filled(order))}
    origins = [slot_of[name] for name in fixed]
    if shape == LINE:
        swaps = inversions(np.array(origins))
        swaps = min(swaps, math.comb(len(order), 2) - swaps)  # Its mirror image serves as well.
    else:
        swaps = _enough_swaps(shape.sized(len(order)), origins)
    hops = conditions.play(Rules("static"), Start(trace, fixed)).hops
    return Offline(cost_of(hops, swaps, swap_cost), "fixed-order")


def _enough_swaps(topology: Topology, origins: list[int]) -> int:
    """How many suffice to bring the node of slot `origins[i]` to slot i. The fewest are NP-hard.

    Two nodes that are d hops apart change places in 2d - 1 swaps, and leave the rest as they were.
    """
    goal_on = inverse(np.array(origins)).tolist()
    swaps = 0
    for slot in range(topology.slots):
        while (goal := goal_on[slot]) != slot:
            swaps += 2 * topology.distance(slot, goal) - 1
            goal_on[slot], goal_on[goal] = goal_on[goal], goal
    return swaps
