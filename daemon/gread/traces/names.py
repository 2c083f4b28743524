"""Node names: what makes two the same, and their natural order."""

import re
import unicodedata
from collections.abc import Iterable
from numbers import Integral

from gread.errors import InputError

_DIGITS = re.compile(r"([0-9]+)")
# 12.0 as pandas writes it, and 1.2e+01 as numpy does. With no sign, 12e3 may be a hash.
_DECIMAL = re.compile(r"[0-9]{1,15}\.0+|[0-9](\.[0-9]+)?[eE]\+(0[0-9]|1[0-4])")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,\xa0\u202f][0-9]{3}){1,4}")
_PADDING = " \t\r\n\v\f\0\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"


def composed(name: str) -> str:
    """The name with its accents composed (NFC), so that two ways to type it are one node."""
    return unicodedata.normalize("NFC", name)


def tidy(cell: str) -> str:
    """The name in a cell: composed, and without padding."""
    return composed(cell.strip(_PADDING))


def whole_number_in(name: str) -> str | None:
    """The plain digits of a whole number that a program or a spreadsheet has formatted."""
    if _GROUPED.fullmatch(name):
        return "".join(_DIGITS.findall(name))
    if _DECIMAL.fullmatch(name) and float(name).is_integer():
        return f"{float(name):.0f}"
    return str(int(name)) if name.isdecimal() and not name.isascii() else None


def name_of(node: object) -> str:
    """The name of a node that Python code gave as text or as an integer."""
    if isinstance(node, str | Integral) and not isinstance(node, bool):
        return composed(str(node))
    raise InputError(f"{node!r} cannot name a node; use text or an integer")


def names_of(nodes: Iterable[object]) -> list[str]:
    if isinstance(nodes, str | bytes):
        raise InputError(f"{nodes!r} is one piece of text; give a list of names")
    return list(map(name_of, nodes))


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
