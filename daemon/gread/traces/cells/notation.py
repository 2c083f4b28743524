"""How a column writes its numbers: with a decimal point or a comma, and perhaps in groups."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal

MOST = 2**63 - 1  # What a spool holds.

_SPACES = " \xa0\u202f'"
_NUMBER = {
    point: re.compile(
        rf"[-+]?(?=[{point}]?[0-9])([1-9][0-9]{{0,2}}([{group}{_SPACES}][0-9]{{3}})+|[0-9]*)"
        rf"([{point}][0-9]*)?([eE][-+]?[0-9]{{1,2}})?"
    )
    for point, group in (".,", ",.")
}
_TO_PLAIN = {
    point: str.maketrans(point, ".", group + _SPACES) for point, group in (".,", ",.")
}  # fmt: skip
_LONGEST = 60


class DoubtError(Exception):
    """A column can be read in two ways, or in none. The text has the cause and the remedy."""


def is_number(cell: str) -> bool:
    return len(cell) <= _LONGEST and any(number.fullmatch(cell) for number in _NUMBER.values())


def number_reader(cells: Sequence[str], *, are_whole: bool = False) -> Callable[[str], Decimal]:
    """Read numbers as these are written. `are_whole` says that they can have no fractions."""
    point = _decimal_mark(list(filter(is_number, cells)), are_whole=are_whole)
    # Where the first rows show no mark, a later 1,500 is in doubt, and so a bad row.
    number, to_plain = _NUMBER[point or "."], _TO_PLAIN[point or "."]

    def read(cell: str) -> Decimal:
        is_in_doubt = not point and not are_whole and "," in cell
        if len(cell) > _LONGEST or not number.fullmatch(cell) or is_in_doubt:
            raise ValueError("is not a number like those above it")
        return Decimal(cell.translate(to_plain))

    return read


def _decimal_mark(numbers: list[str], *, are_whole: bool) -> str:
    fitting = {mark: sum(bool(_NUMBER[mark].fullmatch(n)) for n in numbers) for mark in ".,"}
    if fitting["."] != fitting[","]:
        return max(fitting, key=fitting.__getitem__)
    marked = [number for number in numbers if "." in number or "," in number]
    if not marked:
        return ""
    # Each has exactly three digits after its mark, as 1,500 and 1.500 do.
    has_commas = any("," in number for number in marked)
    has_bare_ones = any(number.isdecimal() and number != "0" for number in numbers)
    if has_commas == are_whole and not (has_bare_ones and not are_whole):
        return "."
    raise DoubtError(
        f"{marked[0]!r} may have a decimal mark or a thousands separator; "
        "save the column with a decimal point and without separators"
    )
