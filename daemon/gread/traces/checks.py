"""Checks on the numbers that choose a demand."""

import math
from numbers import Integral, Real

from gread.errors import InputError

_MOST = 10**15  # More than any run can serve, and within what `itertools.islice` counts.


def check_count(argument: str, value: object, least: int, most: int = _MOST) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"from {least} to {most:,}" if most < _MOST else f"of at least {least}"
        raise InputError(f"{argument} is {value!r}; use a whole number {span}")


def check_number(argument: str, value: object, least: int) -> None:
    if not isinstance(value, Real) or not least <= float(value) < math.inf:
        raise InputError(f"{argument} is {value!r}; use a number of at least {least}")
