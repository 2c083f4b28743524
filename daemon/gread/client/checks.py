"""Checks on what a caller gives a client."""

import io
import math
import sys
from collections.abc import Iterable
from numbers import Integral, Real
from typing import TypeVar

from gread import limits
from gread.errors import InputError, UnknownNodeError
from gread.traces.names import composed, name_of

Observer = TypeVar("Observer")

_LONGEST_SECONDS = 1e9  # Thirty years. gRPC takes a deadline far beyond that for a past one.


def duration(argument: str, value: float) -> float:
    """A time to wait, which may be without end."""
    if not (_is_number(value) and value >= 0):
        raise InputError(f"`{argument}` is {value!r}; give seconds, 0 or more")
    return math.inf if value > _LONGEST_SECONDS else float(value)


def timeout(seconds: float | None) -> float | None:
    """None, if there is no limit."""
    if seconds is None or (seconds := duration("timeout_seconds", seconds)) == math.inf:
        return None
    return seconds


def pace(rate: float | None) -> float | None:
    if rate is None:
        return None
    if not (_is_number(rate) and 0 < rate <= sys.float_info.max):
        raise InputError(f"`rate` is {rate!r}; give requests a second, above 0")
    return min(float(rate), limits.FASTEST_PACE)


def whole_number(argument: str, value: object) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not 0 <= int(value) <= sys.maxsize
    ):
        raise InputError(f"`{argument}` is {value!r}; give a whole number, 0 or more")
    return int(value)


def text(argument: str, value: object) -> str:
    """Text that a proto can hold."""
    if not isinstance(value, str):
        raise InputError(f"`{argument}` is {value!r:.40}, and must be text; convert it")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{value!r:.80} is not valid text; use UTF-8") from None
    return value


def node(value: object) -> str:
    return text("name", name_of(value))


def on_the_line(names: Iterable[str], order: Iterable[str]) -> None:
    known = set(map(composed, order))  # A stored line may have names that are not composed.
    for name in names:
        if composed(name) not in known:
            raise UnknownNodeError.named(name)


def observers(given: Iterable[Observer]) -> list[Observer]:
    """Checked first, because a wrong one would show only when requests have been served."""
    if isinstance(given, Iterable) and all(map(callable, listed := list(given))):
        return listed
    raise InputError(f"`observers` is {given!r:.60}; give a list of functions")


def binary_file(file: object, method: str) -> None:
    if isinstance(file, io.TextIOBase) or not hasattr(file, method):
        raise InputError(f"`file` is {file!r:.60}; open one in binary mode, or use io.BytesIO")


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
