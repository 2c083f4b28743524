"""The 95% confidence interval of a mean, by Student's t."""

import math
import statistics
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple, Self

_CONFIDENCE = 0.95


class Interval(NamedTuple):
    """One value has no `low` and `high`."""

    mean: float
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, values: Sequence[float]) -> Self:
        mean, count = statistics.mean(values), len(values)
        if count == 1:
            return cls(mean)
        reach = _critical_t(count - 1) * statistics.stdev(values) / math.sqrt(count)
        return cls(mean, mean - reach, mean + reach)

    def in_words(self, text: Callable[[float], str]) -> str:
        """`12 (-3 to 27)`. `text` spells a figure that is not negative."""

        def signed(value: float) -> str:
            return f"-{text(-value)}" if value < 0 else text(abs(value))

        if self.low is None or self.high is None or self.low == self.high:
            return signed(self.mean)
        return f"{signed(self.mean)} ({signed(self.low)} to {signed(self.high)})"


@cache
def _critical_t(freedom: int) -> float:
    """By bisection, as scipy is too large to need for this alone."""
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        low, high = (angle, high) if _share_within(angle, freedom) < _CONFIDENCE else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _share_within(angle: float, freedom: int) -> float:
    """P(|T| < √freedom · tan(angle)). For whole degrees of freedom that is a finite series."""
    cosine, is_odd = math.cos(angle), freedom % 2
    total, term = 0.0, cosine if is_odd else 1.0
    for power in range(is_odd, freedom - 1, 2):
        total += term
        term *= cosine**2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if is_odd else math.sin(angle) * total
