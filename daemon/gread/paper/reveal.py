"""The hidden line or grid that an adversary reveals, a batch of edges at a time."""

from collections import defaultdict
from itertools import product

import numpy as np

from gread.paper.distortion import Components
from gread.traces.pairs import Integers

Tile = tuple[slice, ...]


class HiddenGrid:
    """A grid of nodes, cut into tiles whose inner edges are revealed. On a line they are sublists.

    Nothing is revealed between tiles, so they can still trade places and turn round. That is how
    the adversary picks its matching, and why the revealed edges always fit the grid.
    """

    def __init__(self, sides: tuple[int, ...], random: np.random.Generator) -> None:
        self.node_at = np.arange(np.prod(sides)).reshape(sides)
        self._extents = [1] * len(sides)
        self._random = random

    @property
    def tile_size(self) -> int:
        """The nodes in the largest tile. Those at a far border may be cut short."""
        return self.node_at[tuple(map(slice, self._extents))].size

    def can_double(self, most_nodes: int) -> bool:
        axis = self._next_axis()
        if axis is None:
            return False
        extent = self._extents[axis]
        return self.tile_size // extent * min(2 * extent, self.node_at.shape[axis]) <= most_nodes

    def double(self, positions: Integers) -> None:
        """Join the tiles in pairs that lie far apart in `positions`, which has a row an axis.

        The lower half of the tiles is matched at random with the higher half. On average that
        gives at least the distortion of the proof's matching, which is random throughout.
        """
        axis = self._next_axis()
        assert axis is not None
        height = positions.sum(axis=0).tolist()
        by_shape: dict[tuple[int, ...], list[Tile]] = defaultdict(list)
        for tile in self._tiles():
            by_shape[self.node_at[tile].shape].append(tile)

        for tiles in by_shape.values():
            contents = [self._rising(self.node_at[tile].copy(), axis, height) for tile in tiles]
            contents.sort(key=lambda nodes: sum(height[node] for node in nodes.flat))
            for half in (0, 1):
                sites = [t for t in tiles if t[axis].start // self._extents[axis] % 2 == half]
                chosen, contents = contents[: len(sites)], contents[len(sites) :]
                for site, pick in zip(sites, self._random.permutation(len(sites)), strict=True):
                    # Both partners run downwards, so the new edges join their farthest ends.
                    self.node_at[site] = np.flip(chosen[pick], axis)
        self._extents[axis] *= 2

    def edges(self) -> tuple[Integers, Integers]:
        """The two nodes of every revealed edge."""
        ones, others = [], []
        for axis, extent in enumerate(self._extents):
            inner = np.flatnonzero(np.arange(self.node_at.shape[axis]) % extent)
            ones.append(self.node_at.take(inner - 1, axis).ravel())
            others.append(self.node_at.take(inner, axis).ravel())
        return np.concatenate(ones), np.concatenate(others)

    def components(self) -> Components:
        component_of = np.empty(self.node_at.size, np.int64)
        for number, tile in enumerate(self._tiles()):
            component_of[self.node_at[tile]] = number
        return Components(component_of)

    def _next_axis(self) -> int | None:
        """The axes take turns, so that tiles stay close to cubes."""
        sides = self.node_at.shape
        growing = [axis for axis, extent in enumerate(self._extents) if extent < sides[axis]]
        return min(growing, key=self._extents.__getitem__, default=None)

    def _tiles(self) -> list[Tile]:
        cuts = [
            [slice(start, start + extent) for start in range(0, side, extent)]
            for side, extent in zip(self.node_at.shape, self._extents, strict=True)
        ]
        return list(product(*cuts))

    @staticmethod
    def _rising(nodes: Integers, axis: int, height: list[int]) -> Integers:
        """The tile, turned so that its first corner is no higher than the next along `axis`."""
        turned = np.flip(nodes, axis)
        return nodes if height[nodes.flat[0]] <= height[turned.flat[0]] else turned
