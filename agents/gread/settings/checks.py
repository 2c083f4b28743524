"""The checks that settings share, and the readers of their text."""

import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from gread.errors import InputError
from gread.settings.declaring import Check


def seconds(most: float) -> Check:
    return _amount(float, most, "s", "seconds as a number")


def size(most: int) -> Check:
    return _amount(int, most, "bytes", "a whole number of bytes")


def whole_number(most: int, reason: str = "", *, least: int = 1) -> Check:
    def check(name: str, value: Any) -> int:
        span = f"{least:,} to {most:,}{reason}"
        if not isinstance(value, Real) or value % 1:
            raise InputError(f"{name} is {value!r:.80}; give a whole number from {span}")
        if value < least or not value <= most:
            raise InputError(f"{name} is {value!s:.80}; give {span}")
        return int(float(value))

    return check


def yes_or_no(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} is {value!r:.80}; give True or False")
    return bool(value)


def one_of(*choices: str) -> Check:
    def check(name: str, value: Any) -> str:
        if value not in choices:
            raise InputError(f"{name} is {value!r:.80}; give {' or '.join(choices)}")
        return str(value)

    return check


def with_unit(factors: Mapping[str, float], remedy: str) -> Check:
    """Reads a number and one of these units, of which "" is the one that may be left out."""

    def read(flag: str, text: str) -> float:
        match = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e-?\d+)?) ?(\D*)", text.strip(), re.ASCII)
        if not match or match[2] not in factors:
            raise InputError(f"{flag} is {text!r}; give {remedy}")
        factor = factors[match[2]]
        value = float(match[1]) * factor
        return value if factor == 1 else float(f"{value:.15g}")  # Or 10us is 9.999999999999999e-06.

    return read


def as_typed(flag: str, text: str) -> str:
    """For a setting that takes more than text in Python."""
    return text


def key_values(
    flag: str, pairs: Iterable[str | tuple[str, Any]] | None, form: str = "KEY=VALUE"
) -> dict[str, Any]:
    """The values of a repeated `--flag KEY=VALUE`. Those from `--config` are split already.

    A key may hold an = in brackets, as in `patient(wait=3)=Patient`.
    """
    values = {}
    for pair in pairs or ():
        if isinstance(pair, tuple):
            values[pair[0]] = pair[1]
        elif parts := re.fullmatch(r"([^=]+?\(.*?\)|[^=]+)=(.*)", pair, re.DOTALL):
            values[parts[1]] = parts[2]
        else:
            raise InputError(f"{flag} is {pair!r}; write it as {form}")
    return values


def _amount(kind: type, most: float, unit: str, remedy: str) -> Check:
    def check(name: str, value: Any) -> Any:
        if not isinstance(value, Real) or (kind is int and value % 1):
            raise InputError(f"{name} is {value!r:.80}; give {remedy}")
        if not 0 <= float(value) <= most:
            raise InputError(f"{name} is {value:,} {unit}; give 0 to {most:,.0f} {unit}")
        # A number from numpy, or a size of 1e3, could not be sent to the agents.
        return kind(value)

    return check
