"""What follows from the structure of a graph alone: its chains of busy pairs and its parts."""

import numpy as np

from gread.compare.fixed_order.graph import DemandGraph
from gread.policies.paths import Paths
from gread.traces.pairs import Integers, inverse


def chains(graph: DemandGraph) -> Integers:
    """Make neighbours of the busiest pairs, as long as they still form paths. Exact for a line."""
    ranked = np.argsort(-graph.requests, kind="stable")
    paths = Paths(graph.nodes)
    for pair in zip(graph.first[ranked].tolist(), graph.second[ranked].tolist(), strict=True):
        paths.learn(*pair)
    return np.array([node for path in paths for node in path])


def best_of(graph: DemandGraph, orders: list[Integers]) -> Integers:
    """The connected parts side by side, each as in the order that serves it best."""
    part_of = _parts(graph)
    apart = [order[np.argsort(part_of[order], kind="stable")] for order in orders]
    hops = [np.bincount(part_of[graph.first], graph.hops_by_pair(order)) for order in apart]
    winners = np.argmin(hops, axis=0)[part_of]
    return inverse(np.choose(winners, [inverse(order) for order in apart]))


def _parts(graph: DemandGraph) -> Integers:
    """For each node, the lowest node that it is connected to."""
    lowest = np.arange(graph.nodes)
    while not np.array_equal(one := lowest[graph.first], other := lowest[graph.second]):
        np.minimum.at(lowest, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(lowest, lowest[lowest]):
            lowest = lowest[lowest]
    return lowest
