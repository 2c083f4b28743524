"""The search beyond the line, where it is the quadratic assignment problem.

A placement has each node's slot. As on the line, work is counted and the seed is fixed.
"""

from functools import partial

import numpy as np

from gread.compare.fixed_order.exchanging import anneal_placement
from gread.compare.fixed_order.graph import DemandGraph
from gread.compare.fixed_order.region import Region
from gread.compare.fixed_order.search import best_order
from gread.compare.fixed_order.spectral import outlines
from gread.compare.fixed_order.tabu import tabu_search
from gread.model.topologies import Topology
from gread.traces.pairs import Integers, inverse

_WORK_PER_NODE = 600_000
_MOST_WORK = 300_000_000
# At the start of each attempt. The cool ones keep the first outline, and the hot ones forget it.
_WARMTHS = (0.03, 0.1, 0.3, 0.3, 0.3)

_TABU_SLOTS = 400  # Its tables have a cell for each two slots.
_STEPS_PER_SLOT_CUBED = 3
_MOST_CELLS = 1_000_000_000
_STEP_CELLS = 5000  # Calling numpy for one step takes as long as this many cells do.


def best_placement(
    graph: DemandGraph, topology: Topology, given: Integers
) -> tuple[Integers, bool]:
    """A placement no worse than the given one, and whether the demand's size cut it short."""
    region = Region(topology, graph.nodes)
    hops = partial(region.hops, graph)
    # Neighbours on a good line are mostly neighbours along the tour.
    on_line, cut_short = best_order(graph, np.arange(graph.nodes))
    start = min([region.tour[inverse(on_line)], *outlines(graph, topology, region)], key=hops)
    best, random = start, np.random.default_rng(2)
    for warmth in _WARMTHS:
        if hops(best) == graph.requests.sum():  # One hop for each request.
            break
        best = min(best, _improved(graph, region, start, warmth, random), key=hops)
    given_hops = topology.distances(given[graph.first], given[graph.second]) @ graph.requests
    return given if given_hops <= hops(best) else region.slots[best], cut_short


def _improved(
    graph: DemandGraph, region: Region, start: Integers, warmth: float, random: np.random.Generator
) -> Integers:
    """One attempt, with its share of the work."""
    work = min(_WORK_PER_NODE * graph.nodes, _MOST_WORK)
    annealed = anneal_placement(graph, region, start, work // len(_WARMTHS), warmth, random)
    if region.size > _TABU_SLOTS or region.hops(graph, annealed) == graph.requests.sum():
        return annealed
    steps = min(
        _STEPS_PER_SLOT_CUBED * region.size**3, _MOST_CELLS // (region.size**2 + _STEP_CELLS)
    )
    return tabu_search(graph, region, annealed, steps // len(_WARMTHS), random)
