"""Node names: their natural order, and their numbers while a trace is read."""

import re
from collections.abc import Iterable

_DIGITS = re.compile(r"([0-9]+)")


def numbered(nodes: int) -> list[str]:
    return list(map(str, range(nodes)))


def natural_order(names: Iterable[str]) -> list[str]:
    """Runs of digits compare as integers and before other text; ties go by the whole name."""
    return sorted(names, key=_natural_key)


def _natural_key(name: str) -> tuple[list[str | int], str]:
    # Text and integers alternate, text first, so a leading number has "" before it and wins.
    runs: list[str | int] = list(_DIGITS.split(name))
    runs[1::2] = map(int, runs[1::2])
    return runs, name
