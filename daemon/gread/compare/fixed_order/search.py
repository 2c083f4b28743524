"""The plan of the search, and how much work each stage gets.

Work is counted in pairs and nodes looked at, never in seconds, and the seed is fixed, so the same
demand always gives the same order.
"""

import numpy as np

from gread.compare.fixed_order.annealing import anneal
from gread.compare.fixed_order.descent import Descent
from gread.compare.fixed_order.graph import DemandGraph
from gread.compare.fixed_order.multilevel import arrange
from gread.compare.fixed_order.structure import best_of, chains
from gread.traces.pairs import Integers

_MOST_WORK = 160_000_000
_WORK_PER_NODE = 7000
_WORK_PER_NODE_SQUARED = 20
_FULL_SEARCH_PAIRS = 200_000  # With more, the most work is too little to share among attempts.
_ATTEMPTS = 6

_DESCENT_NODES = 1500  # Its tables have a cell for each two nodes.
_CELLS_PER_NODE = 50_000
_ROUND_CELLS = 5000  # Calling numpy for one round takes as long as this many cells do.


def best_order(graph: DemandGraph, given: Integers) -> tuple[Integers, bool]:
    """An order no worse than the given one, and whether the graph's size cut the search short."""
    chained = chains(graph)
    if graph.hops(chained) == graph.requests.sum():  # One hop for each request.
        return chained, False

    random = np.random.default_rng(2)
    work = min(graph.nodes * (_WORK_PER_NODE + _WORK_PER_NODE_SQUARED * graph.nodes), _MOST_WORK)
    cut_short = len(graph.requests) > _FULL_SEARCH_PAIRS
    attempts = 1 if cut_short else _ATTEMPTS
    # Chance settles an order's outline early on, so try several, and then refine the best.
    share = work // (attempts + 1)
    orders = [arrange(graph, share, random) for _ in range(attempts)]
    best = anneal(graph, best_of(graph, [given, chained, *orders]), share, random)
    if graph.nodes <= _DESCENT_NODES:
        rounds = _CELLS_PER_NODE * graph.nodes // (graph.nodes**2 + _ROUND_CELLS)
        descent = Descent(graph, rounds)
        orders = [descent.descend(order) for order in (best, *orders, chained)]
        best = descent.shake(best_of(graph, orders), random)
    return best_of(graph, [best]), cut_short
