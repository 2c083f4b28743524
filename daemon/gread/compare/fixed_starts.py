"""Promising orders from which to search for the best fixed one. Each suits another demand."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gread.traces.pairs import Integers, Pairs, inverse

_SPECTRAL_NODES = 1200  # A dense eigenproblem takes cubic time.
_BARYCENTRE_ROUNDS = 30


class Graph:
    """Pairs, busiest first, among the nodes 0 to `nodes` - 1, each of which is in some pair."""

    def __init__(self, pairs: Pairs, nodes: int) -> None:
        self.pairs = pairs
        self.nodes = nodes
        ends = np.concatenate([pairs.first, pairs.second])
        by_node = np.argsort(ends, kind="stable")
        self.ends = ends[by_node]
        self.partners = np.concatenate([pairs.second, pairs.first])[by_node]
        self.requests = np.tile(pairs.requests, 2)[by_node]
        bounds = np.searchsorted(self.ends, np.arange(nodes + 1)).tolist()
        self.rows = [slice(start, stop) for start, stop in pairwise(bounds)]

    def hops(self, order: Integers) -> int:
        return self.pairs.hops(inverse(order))

    def sum_by_node(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum over its partners of `values` times their requests."""
        return np.bincount(self.ends, values * self.requests, self.nodes)


def starts(graph: Graph) -> Iterator[Integers]:
    """The orders, each as the nodes from slot 0 up. The first is optimal for a line."""
    yield _chains(graph)
    components = _components(graph)
    given, layered = np.arange(graph.nodes), np.concatenate(components)
    yield from (given, _barycentre(graph, given), _barycentre(graph, layered))
    if graph.nodes <= _SPECTRAL_NODES:
        weights = np.zeros((graph.nodes, graph.nodes))
        weights[graph.ends, graph.partners] = graph.requests
        yield np.concatenate([part[_spectral(weights[np.ix_(part, part)])] for part in components])


def _chains(graph: Graph) -> Integers:
    """Make neighbours of the busiest pairs, as long as they still form paths."""
    neighbours: list[list[int]] = [[] for _ in range(graph.nodes)]
    other_end = list(range(graph.nodes))
    for a, b in zip(graph.pairs.first.tolist(), graph.pairs.second.tolist(), strict=True):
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


def _components(graph: Graph) -> list[Integers]:
    """Each connected part, in breadth-first order from a node on its rim."""

    def reached_from(root: int) -> list[int]:
        order, seen = [root], {root}
        for node in order:
            new = [n for n in graph.partners[graph.rows[node]].tolist() if n not in seen]
            seen.update(new)
            order += new
        return order

    components = []
    placed = np.zeros(graph.nodes, bool)
    for node in range(graph.nodes):
        if not placed[node]:
            components.append(np.array(reached_from(reached_from(node)[-1])))
            placed[components[-1]] = True
    return components


def _barycentre(graph: Graph, order: Integers) -> Integers:
    """Draw each node halfway to the mean slot of its partners, for as long as that helps."""
    load = graph.sum_by_node(np.ones(1))
    hops = graph.hops(order)
    for _ in range(_BARYCENTRE_ROUNDS):
        slot_of = inverse(order)
        pull = graph.sum_by_node(slot_of[graph.partners]) / load
        drawn = np.argsort(slot_of + pull, kind="stable")
        if (drawn_hops := graph.hops(drawn)) >= hops:
            break
        order, hops = drawn, drawn_hops
    return order


def _spectral(weights: np.ndarray) -> Integers:
    """Sort by the Fiedler vector, which minimises the squares of the distances."""
    fiedler = np.linalg.eigh(np.diag(weights.sum(axis=1)) - weights).eigenvectors[:, 1].round(9)
    # Its sign and its last digits depend on the linear algebra library.
    return np.argsort(fiedler * np.sign(fiedler[np.flatnonzero(fiedler)[0]]), kind="stable")
