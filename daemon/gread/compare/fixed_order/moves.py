"""Steps in which every node, or every block of neighbours, tries a random move at once.

Each move is priced exactly, but as if it were the only one. That lets numpy price them all in one
pass over the pairs, and the error is just more noise to the annealing. A price has three terms:

- The requests that crossed the old gap get shorter by the mover's width, those at the new longer.
- The mover's own requests change by its pull times the distance.
- A partner that it passes pulls the other way from there on, which corrects both.

Gap `g` lies just left of slot `g`, and its cut is the number of requests that cross it.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from gread.compare.fixed_order.graph import DemandGraph, Floats
from gread.traces.pairs import Integers, inverse

Marks = NDArray[np.bool_]

_REACH_BLOCKS = 16


def move_nodes(
    graph: DemandGraph, order: Integers, reach: float, heat: float, random: Generator
) -> Integers:
    """Offer each node a gap up to `reach` slots away."""
    slots, borders = inverse(order), _at_gaps(graph.widths[order])
    centres = borders[slots] + graph.widths / 2
    pulls = graph.pulls(centres)
    cuts = _at_gaps(pulls[order])
    old, new = _draw_gaps(slots, reach, random)
    targets = borders[new]

    prices = graph.widths * (cuts[new] - cuts[old]) - pulls * (targets - borders[old])
    for movers, partners in ((graph.first, graph.second), (graph.second, graph.first)):
        met_at = centres[partners]
        beyond = targets[movers] - met_at
        passed = (beyond * (met_at - centres[movers]) > 0).nonzero()[0]
        twice_apart = 2 * np.abs(beyond[passed]) + graph.widths[movers[passed]]
        prices += np.bincount(movers[passed], graph.requests[passed] * twice_apart, graph.nodes)

    taken = prices < heat * random.standard_exponential(graph.nodes)
    return np.argsort(_ranks(slots, new, taken))


def move_blocks(
    graph: DemandGraph, order: Integers, length: int, heat: float, random: Generator
) -> Integers:
    """Offer each block of about `length` nodes a gap between others, or a reversal, or both."""
    slots, borders = inverse(order), _at_gaps(graph.widths[order])
    centres = borders[slots] + graph.widths / 2
    cuts = _at_gaps(graph.pulls(centres)[order])
    splits = _weak_gaps(cuts, length, random)
    block_of = splits.cumsum()[slots] - 1
    borders, cuts = borders[splits], cuts[splits]
    widths = borders[1:] - borders[:-1]
    blocks = np.arange(len(widths))
    old, new = _draw_gaps(blocks, _REACH_BLOCKS, random, shortest=0)
    facing = np.where(random.random(len(blocks)) < 0.5, -1, 1)
    middles, shifts = (borders[:-1] + widths / 2)[block_of], borders[new] - borders[old]
    landings = middles + shifts[block_of] + facing[block_of] * (centres - middles)

    prices = widths * (cuts[new] - cuts[old])
    prices -= np.bincount(block_of, graph.pulls(block_of) * (landings - centres))
    cleared = landings + np.copysign(widths, shifts)[block_of]  # Whom it passes makes way for it.
    for movers, partners in ((graph.first, graph.second), (graph.second, graph.first)):
        own, other = block_of[movers], block_of[partners]
        passed = ((other - own) * (new[own] - 0.5 - other) > 0).nonzero()[0]
        apart = np.abs(cleared[movers[passed]] - centres[partners[passed]])
        prices += np.bincount(own[passed], 2 * graph.requests[passed] * apart, len(blocks))

    taken = prices < heat * random.standard_exponential(len(blocks))
    within = np.where(taken, facing, 1)[block_of] * slots
    return np.argsort(_ranks(blocks, new, taken)[block_of] * 2 * graph.nodes + within)


def _at_gaps(values: Floats) -> Floats:
    """For each gap, the sum of the values on its left."""
    sums = np.zeros(len(values) + 1)
    values.cumsum(out=sums[1:])
    return sums


def _draw_gaps(
    slots: Integers, reach: float, random: Generator, shortest: int = 1
) -> tuple[Integers, Integers]:
    """For each slot, the gap on one side and a gap further that way, at any scale alike."""
    draws = random.uniform(-1, 1, len(slots))
    distances = np.copysign(reach ** np.abs(draws) - 1 + shortest, draws).astype(np.int64)
    beside = slots + (draws > 0)
    return beside, np.minimum(np.maximum(beside + distances, 0), len(slots))


def _weak_gaps(cuts: Floats, length: int, random: Generator) -> Marks:
    """Marks both ends, and in each run of `length` gaps the one that fewest requests cross."""
    lead = int(random.integers(length))
    runs = np.full(((lead + len(cuts)) // length + 1, length), np.inf)
    runs.ravel()[lead : lead + len(cuts)] = cuts + random.random(len(cuts))
    weakest = runs == runs.min(axis=1, keepdims=True)
    marks: Marks = weakest.ravel()[lead : lead + len(cuts)]
    marks[0] = marks[-1] = True
    return marks


def _ranks(slots: Integers, gaps: Integers, taken: Marks) -> Integers:
    """Keys that sort each mover into its gap. They never tie, so any sort gives the same order."""
    places: Integers = np.where(taken, 2 * gaps, 2 * slots + 1)
    return places * len(slots) + slots
