"""An outline for a grid or a torus, from the lowest modes of the demand's graph.

Exchanges alone cannot undo a fold in a large mesh. The modes show it flat.
"""

from collections.abc import Iterator

import numpy as np

from gread.compare.fixed_order.graph import DemandGraph, Floats
from gread.compare.fixed_order.region import Region
from gread.model.topologies import Topology
from gread.model.topologies.lattices import Lattice
from gread.traces.pairs import Integers, inverse

_MOST_NODES = 2500  # The modes come from a table with a cell for each two nodes.
_SECOND_MODES = 8  # In a long mesh, the first few all run along its length.
_ANGLES = 12


def outlines(graph: DemandGraph, topology: Topology, region: Region) -> Iterator[Integers]:
    """Placements, with the modes turned this way and that. None for another topology."""
    if not isinstance(topology, Lattice):
        return
    sides = [side for side in topology.sides if side > 1]
    if not 2 <= len(sides) < graph.nodes <= _MOST_NODES:
        return
    places = np.array(np.unravel_index(region.slots, sides))
    off_centre = np.abs(places - (np.array(sides)[:, None] - 1) / 2).max(axis=0)
    box = np.sort(np.argsort(off_centre, kind="stable")[: graph.nodes])
    modes = _modes(graph)
    longest_first = np.argsort(np.negative(sides), kind="stable")
    for second in range(1, min(_SECOND_MODES, len(modes))):
        rest = [
            mode for rank, mode in enumerate(modes[: len(sides) + 1]) if rank not in (0, second)
        ]
        for angle in _square_on(modes[0], modes[second]) + np.arange(_ANGLES) * np.pi / _ANGLES:
            along = np.cos(angle) * modes[0] + np.sin(angle) * modes[second]
            across = np.cos(angle) * modes[second] - np.sin(angle) * modes[0]
            by_axis = np.array([along, across, *rest][: len(sides)])[inverse(longest_first)]
            yield box[inverse(_dealt(by_axis, places[:, box]))]


def _modes(graph: DemandGraph) -> Floats:
    """A row for each mode but the constant one, the slowest first."""
    requests = np.zeros((graph.nodes, graph.nodes))
    requests[graph.first, graph.second] = requests[graph.second, graph.first] = graph.requests
    scales = requests.sum(axis=1) ** -0.5
    _, vectors = np.linalg.eigh(scales[:, None] * requests * scales)
    modes: Floats = vectors.T[-2::-1] * scales
    return modes


def _square_on(one: Floats, other: Floats) -> float:
    """The angle at which a square of points has its sides along the axes."""
    return float(np.angle(-((one + 1j * other) ** 4).sum())) / 4


def _dealt(by_axis: Floats, places: Integers) -> Integers:
    """Each slot's node. They are dealt into rows by one value, and along each by the next."""
    nodes, group = np.arange(places.shape[1]), np.zeros(places.shape[1], np.int64)
    for values, place in zip(by_axis, places, strict=True):
        nodes = nodes[np.lexsort((values[nodes], group))]
        group = group * (place.max() + 1) + place
    return nodes
