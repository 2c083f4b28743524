"""Arranging a graph by way of ever smaller ones, in which a single move carries a whole region."""

import numpy as np
from numpy.random import Generator

from gread.compare.fixed_order.annealing import anneal
from gread.compare.fixed_order.graph import DemandGraph
from gread.traces.pairs import Integers

_COARSEST_NODES = 6
_NOBODY = -1


def arrange(graph: DemandGraph, work: int, random: Generator) -> Integers:
    """Merge nodes in twos until few are left, then part them again, annealing at each level."""
    levels = []
    while graph.nodes > _COARSEST_NODES:
        group_of = _match(graph, random)
        levels.append((graph, group_of))
        widths = np.bincount(group_of, graph.widths).astype(float)
        graph = DemandGraph.of(
            group_of[graph.first], group_of[graph.second], graph.requests, widths
        )
    order = random.permutation(graph.nodes)
    for finer, group_of in reversed(levels):
        places = graph.centres(order)[group_of]
        graph = finer
        order = np.lexsort((graph.pulls(places) / graph.widths, places))
        order = anneal(graph, order, work // len(levels), random)
    return order


def _match(graph: DemandGraph, random: Generator) -> Integers:
    """Each node's group of one or two. Busy pairs of narrow nodes go first, give or take."""
    bonds = graph.requests / (graph.widths[graph.first] * graph.widths[graph.second])
    ranked = np.argsort(-bonds * random.uniform(1, 1.5, len(bonds)))
    leaders, favourites = [_NOBODY] * graph.nodes, [_NOBODY] * graph.nodes
    for a, b in zip(graph.first[ranked].tolist(), graph.second[ranked].tolist(), strict=True):
        if leaders[a] == leaders[b] == _NOBODY:
            leaders[a] = leaders[b] = a
        if favourites[a] == _NOBODY:
            favourites[a] = b
        if favourites[b] == _NOBODY:
            favourites[b] = a
    # Those left over join one with the same favourite, or a star would lose one node a level.
    waiting: dict[int, int] = {}
    for node, favourite in enumerate(favourites):
        if leaders[node] == _NOBODY:
            if favourite in waiting:
                leaders[node] = waiting.pop(favourite)
            else:
                leaders[node] = waiting[favourite] = node
    return np.unique(leaders, return_inverse=True)[1]
