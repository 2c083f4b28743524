"""Simulated annealing: moves that cost hops are taken too, but ever more rarely."""

import numpy as np
from numpy.random import Generator

from gread.compare.fixed_order.graph import DemandGraph
from gread.compare.fixed_order.moves import move_blocks, move_nodes
from gread.traces.pairs import Integers

_HOT, _COLD = 0.2, 0.002  # In hops per node, so that they suit any size and weight.
_REACH = 8  # In mean lengths of a request.
_NODE_STEPS = 2  # For each step of blocks.
_STEP_WORK = 1500  # Calling numpy for one step takes as long as this many pairs do.


def anneal(graph: DemandGraph, order: Integers, work: int, random: Generator) -> Integers:
    """The best order met on the way. `work` is counted in pairs and nodes looked at."""
    best, least = order, graph.hops(order)
    if not least:
        return best
    step_work = _STEP_WORK + len(graph.requests) + 2 * graph.nodes
    hops_per_slot = graph.requests.sum() * graph.widths.mean()
    for warmth in np.geomspace(_HOT, _COLD, 1 + work // (step_work * (_NODE_STEPS + 1))):
        heat = warmth * least / graph.nodes
        reach = min(graph.nodes, 2 + _REACH * least / hops_per_slot)
        length = round(2 * (graph.nodes / 4) ** random.random() ** 2)  # Most blocks are short.
        order = move_blocks(graph, order, length, heat, random)
        for _ in range(_NODE_STEPS):
            order = move_nodes(graph, order, reach, heat, random)
        if (hops := graph.hops(order)) < least:
            best, least = order, hops
    return best
