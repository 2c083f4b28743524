"""A demand matrix: pairs with weights, from which requests are drawn as they are needed."""

import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from random import Random

from gread import limits
from gread.errors import InputError
from gread.traces.trace import BATCH_REQUESTS, Request, Trace

DEFAULT_REQUESTS = 10_000


class Weights:
    def __init__(self, label: str) -> None:
        self._label = label
        self._ends = array("I")  # Source, destination, source and so on, as numbers.
        self._totals = array("d")  # The weights up to each pair.
        self._total = 0.0

    def __len__(self) -> int:
        return len(self._totals)

    def add(self, ends: Sequence[int], weight: float) -> None:
        self._ends.extend(ends)
        self._total += weight
        self._totals.append(self._total)
        if len(self._totals) > limits.MATRIX_ROWS:
            raise InputError(
                f"{self._label} has more than the limit of {limits.MATRIX_ROWS:,} pairs for a "
                "demand matrix; drop its lightest pairs"
            )

    def check(self) -> None:
        if not 0 < self._total < math.inf:
            raise InputError(
                f"the weights in {self._label} add up to {self._total:g}; correct them"
            )

    def sampled(self, trace: Trace, names: Sequence[str], requests: int, seed: int) -> Trace:
        """The trace's nodes, with independent requests in proportion to the weights."""
        note = (
            f"a demand matrix of {len(self._totals):,} pairs whose weights add up to "
            f"{self._total:.4g}; drew {requests:,} requests with seed {seed} "
            "(`requests` and `seed` change that)"
        )
        draw = Draw(self._ends, self._totals, names, requests)
        trace = replace(trace, requests=requests, notes=[*trace.notes, note], draw=draw)
        return trace.with_seed(seed)


@dataclass(frozen=True, eq=False)
class Draw:
    """Call it with a seed for the batches. `ends` and `totals` are those of `Weights`."""

    ends: "array[int]"
    totals: "array[float]"
    names: Sequence[str]
    requests: int

    def __call__(self, seed: int) -> Iterator[list[Request]]:
        ends, names = self.ends, self.names
        random = Random(f"matrix {seed}")
        for done in range(0, self.requests, BATCH_REQUESTS):
            count = min(BATCH_REQUESTS, self.requests - done)
            drawn = random.choices(range(0, len(ends), 2), cum_weights=self.totals, k=count)
            yield [(names[ends[at]], names[ends[at + 1]]) for at in drawn]

    def pairs(self) -> Iterator[Request]:
        """All that can be drawn."""
        for pair, (before, after) in enumerate(pairwise(chain([0], self.totals))):
            if after > before:
                yield self.names[self.ends[2 * pair]], self.names[self.ends[2 * pair + 1]]
