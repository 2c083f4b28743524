"""What follows from the structure of a graph alone: its chains of busy pairs and its parts."""

import numpy as np

from gread.compare.fixed_order.graph import DemandGraph
from gread.traces.pairs import Integers, inverse


def chains(graph: DemandGraph) -> Integers:
    """Make neighbours of the busiest pairs, as long as they still form paths. Exact for a line."""
    ranked = np.argsort(-graph.requests, kind="stable")
    neighbours: list[list[int]] = [[] for _ in range(graph.nodes)]
    other_end = list(range(graph.nodes))
    for a, b in zip(graph.first[ranked].tolist(), graph.second[ranked].tolist(), strict=True):
        if len(neighbours[a]) < 2 and len(neighbours[b]) < 2 and other_end[a] != b:
            neighbours[a].append(b)
            neighbours[b].append(a)
            left, right = other_end[a], other_end[b]
            other_end[left], other_end[right] = right, left
    order: list[int] = []
    for end in range(graph.nodes):
        if len(neighbours[end]) < 2 and end <= other_end[end]:
            path = [end]
            while ahead := [node for node in neighbours[path[-1]] if node not in path[-2:]]:
                path += ahead
            order += path
    return np.array(order)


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
