"""The least that we can show a demand to cost someone who knows it all beforehand."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from gread import limits
from gread.binding.rules import Rules
from gread.compare.conditions import Conditions
from gread.compare.fixed_order import find_fixed_order
from gread.compare.scores import Offline
from gread.errors import InputError
from gread.model.outcome import cost_of
from gread.paper.offline import inversions, move_once_cost
from gread.paper.optimum import optimum_cost
from gread.traces import Trace

# The exact optimum looks at every order for every request. This many looks take about a minute.
_MOST_LOOKS = 500_000_000


def exact_offline(trace: Trace, order: Sequence[str], conditions: Conditions) -> Offline | None:
    """None if that would take too long."""
    nodes = len(order)
    if nodes > limits.OPTIMUM_NODES or math.factorial(nodes) * trace.requests > _MOST_LOOKS:
        return None
    return Offline(optimum_cost(order, trace, conditions.setup.rules.swap_cost).cost, "optimum")


def moving_once(trace: Trace, order: Sequence[str], conditions: Conditions) -> Offline:
    """The cost of going to a good order first, swaps included, and serving all from there."""
    swap_cost = conditions.setup.rules.swap_cost
    with suppress(InputError):  # It is no line demand.
        return Offline(move_once_cost(order, trace, swap_cost).cost, "move-once")
    fixed = find_fixed_order(trace, order).order
    slot_of = {name: slot for slot, name in enumerate(order)}
    swaps = inversions(np.array([slot_of[name] for name in fixed]))
    swaps = min(swaps, math.comb(len(order), 2) - swaps)  # Its mirror image serves as well.
    hops = conditions.play(Rules("static"), fixed, trace.batches()).hops
    return Offline(cost_of(hops, swaps, swap_cost), "fixed-order")
