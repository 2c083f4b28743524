"""Where a topology's slots go on the page. A link is about one unit long."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gread.model.topologies import Link, Topology
from gread.model.topologies.lattices import Lattice
from gread.model.topologies.tree import Tree

Points = NDArray[np.float64]  # The last axis is x and y.

_STUB = 0.6  # Of a link that leaves a torus on one side and comes back on the other.
_UPRIGHT_LEAVES = 8  # A tree with more is drawn round its root.
_PIVOTS = 50
_RELAXED_SLOTS = 500
_RELAXING_STEPS = 200


class Drawing(NamedTuple):
    points: Points  # By slot.
    links: list[Link]  # One for each stroke. A link that wraps round has two.
    strokes: Points  # The two ends of each.


def lay_out(topology: Topology) -> Drawing:
    sides = [side for side in topology.sides if side > 1] if isinstance(topology, Lattice) else []
    is_torus = isinstance(topology, Lattice) and topology.wraps and len(sides) > 1
    if isinstance(topology, Tree):
        points = _tree(topology)
    elif not isinstance(topology, Lattice):
        points = _by_distances(topology)
    elif topology.wraps and len(sides) == 1:
        points = _round(np.arange(topology.slots) / topology.slots, topology.slots / math.tau)
    else:
        points = _lattice(sides or [1])

    steps = {math.prod(sides[axis + 1 :]) for axis in range(len(sides))}
    wrapping = {(side - 1) * math.prod(sides[axis + 1 :]): side for axis, side in enumerate(sides)}
    links, strokes = [], []
    for low, high in topology.links():
        start, end = points[low], points[high]
        if is_torus and high - low not in steps:
            stub = _STUB * (end - start) / (wrapping[high - low] - 1)
            links += [(low, high)] * 2
            strokes += [(start, start - stub), (end, end + stub)]
        else:
            links.append((low, high))
            strokes.append((start, end))
    return Drawing(points, links, np.array(strokes).reshape(-1, 2, 2))


def _round(turns: Points, radius: Points | float) -> Points:
    """Clockwise from the top."""
    return np.stack([radius * np.sin(math.tau * turns), radius * np.cos(math.tau * turns)], axis=1)


def _lattice(sides: list[int]) -> Points:
    """Rows run to the right and columns down. Each further axis runs aslant, within a cell."""
    steps = [(1.0, 0.0), (0.0, -1.0)]
    for further, side in enumerate(sides[-3::-1] if len(sides) > 2 else ()):
        angle = math.radians(35 + 103 * further)
        steps.append((0.8 / side * math.cos(angle), 0.8 / side * math.sin(angle)))
    places = np.indices(sides).reshape(len(sides), -1)[::-1]
    points: Points = places.T @ np.array(steps[: len(sides)])
    return points


def _tree(tree: Tree) -> Points:
    """The leaves side by side, and each other slot over the middle of its children."""
    across, depths = np.zeros(tree.slots), tree.distances(np.arange(tree.slots), np.array(0))
    below = [tree.neighbours(slot)[slot > 0 :] for slot in range(tree.slots)]
    leaves = [slot for slot in tree.tour() if not below[slot]]
    across[leaves] = np.arange(len(leaves))
    for slot in reversed(range(tree.slots)):
        if below[slot]:
            across[slot] = across[below[slot]].mean()
    if len(leaves) <= _UPRIGHT_LEAVES:
        return np.stack([across, -1.3 * depths], axis=1)
    return _round(across / len(leaves), depths / depths.max() * len(leaves) / math.tau)


def _by_distances(topology: Topology) -> Points:
    """Distances on the page follow the hops: pivot MDS, and then stress majorisation."""
    slots = np.arange(topology.slots)
    pivots = np.unique(np.linspace(0, topology.slots - 1, _PIVOTS).astype(np.int64))
    squares = topology.distances(slots[:, None], pivots).astype(float) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    directions, spreads, _ = np.linalg.svd(centred, full_matrices=False)
    points = np.zeros((topology.slots, 2))
    points[:, : len(spreads[:2])] = directions[:, :2] * np.sqrt(spreads[:2])
    points *= math.sqrt(squares.max()) / (np.ptp(points) or 1)
    # Slots with the same neighbours would lie on one spot.
    points += np.random.default_rng(0).normal(scale=0.1, size=points.shape)
    if not 1 < topology.slots <= _RELAXED_SLOTS:
        return points
    hops = topology.distances(slots[:, None], slots)
    weights = (hops > 0) / np.maximum(hops, 1) ** 2
    for _ in range(_RELAXING_STEPS):
        apart = points[:, None] - points
        pushes = weights * hops / np.maximum(np.linalg.norm(apart, axis=2), 1e-9)
        wanted = weights @ points + np.einsum("ij,ijk->ik", pushes, apart)
        points = (points + wanted / weights.sum(axis=1)[:, None]) / 2
    return points
