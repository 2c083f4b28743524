"""The demand as the search sees it. An order is an array of its nodes, from left to right."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gread.traces.pairs import Integers

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class DemandGraph:
    """Pairs of nodes with their requests. A node may stand for several, and is then that wide."""

    first: Integers
    second: Integers
    requests: Floats
    widths: Floats

    @classmethod
    def of(
        cls, one: Integers, other: Integers, requests: Floats | Integers, widths: Floats
    ) -> Self:
        """Sorts the pairs, adds up those that repeat, and drops those of a node with itself."""
        keys = np.minimum(one, other) * len(widths) + np.maximum(one, other)
        keys, rows = np.unique(keys[one != other], return_inverse=True)
        totals = np.bincount(rows, requests[one != other]).astype(float)
        return cls(keys // len(widths), keys % len(widths), totals, widths)

    @property
    def nodes(self) -> int:
        return len(self.widths)

    def centres(self, order: Integers) -> Floats:
        """Where the middle of each node lies along the line."""
        right_edges = np.empty(self.nodes)
        right_edges[order] = self.widths[order].cumsum()
        return right_edges - self.widths / 2

    def hops_by_pair(self, order: Integers) -> Floats:
        centres = self.centres(order)
        return np.abs(centres[self.second] - centres[self.first]) * self.requests

    def hops(self, order: Integers) -> float:
        return float(self.hops_by_pair(order).sum())

    def pulls(self, places: Floats | Integers) -> Floats:
        """Each node's requests to its right less those to its left: what a step right saves."""
        rightward = np.sign(places[self.second] - places[self.first]) * self.requests
        pulls = np.zeros(self.nodes)
        pulls += np.bincount(self.first, rightward, self.nodes)
        pulls -= np.bincount(self.second, rightward, self.nodes)
        return pulls
