"""Who talks to whom lately, in bounded memory and with bounded work for each batch."""

import math
from collections.abc import Sequence
from heapq import nlargest
from operator import itemgetter
from random import Random

from gread.model.outcome import Outcome
from gread.values.packet import Packet

HALF_LIFE_SECONDS = 5.0
MOST_PAIRS = 4096  # Beyond them, the lighter half is forgotten.
_LOOKED_AT = 256  # Of a larger batch, so many stand for all. Fewer would miss light pairs.
_FAINTEST = 1e-3  # As a share of the heaviest.

Pair = tuple[str, str]  # A source and a destination.


class FadingPairs:
    """Old traffic fades only beside new traffic, so an idle line keeps its last picture.

    No weight is ever lowered for its age. What comes later simply weighs more.
    """

    def __init__(self) -> None:
        self._weights: dict[Pair, float] = {}
        self._since = -math.inf  # When a row weighed 1.
        self._random = Random(0)

    def add(self, rows: Sequence[Outcome | Packet], now: float) -> None:
        if (doublings := (now - self._since) / HALF_LIFE_SECONDS) > 64:  # Before floats overflow.
            self._weights = {pair: each * 2**-doublings for pair, each in self._weights.items()}
            self._since, doublings = now, 0
        weights, weight = self._weights, 2**doublings
        if len(rows) > _LOOKED_AT:
            weight *= len(rows) / _LOOKED_AT
            rows = self._random.choices(rows, k=_LOOKED_AT)
        for row in rows:
            pair = row.source, row.destination
            weights[pair] = weights.get(pair, 0) + weight
        if len(weights) > MOST_PAIRS:
            self._weights = dict(nlargest(MOST_PAIRS // 2, weights.items(), key=itemgetter(1)))

    def shares(self) -> dict[Pair, float]:
        """Each pair's share of the recent traffic."""
        total, heaviest = sum(self._weights.values()), max(self._weights.values(), default=0)
        faint = _FAINTEST * heaviest
        return {pair: each / total for pair, each in self._weights.items() if each > faint}
