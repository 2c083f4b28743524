"""Sizes in cells, as bytes: `1500`, `1,500`, `1.2 M` or `3 KiB`."""

import re
from collections.abc import Sequence
from decimal import Decimal

from gread.traces.cells.notation import MOST, DoubtError, is_number, number_reader
from gread.traces.fields import Field

_UNIT = r"(?i:(?P<prefix>[kmgt])(?P<binary>i)?)?(?P<what>[Bb](?i:ytes?|its?)?)?"
_SIZE = re.compile(rf"(?P<number>.{{0,60}}?[0-9.,])\s?(?P<unit>{_UNIT})")
_MAY_BE_BITS = re.compile(r"[KMGT]i?b")  # Who writes `mb` has not minded the case, and means bytes.
_DECIMAL_PREFIXES = "k, M and G count in thousands"


def is_unit(cell: str) -> bool:
    return bool(cell and re.fullmatch(_UNIT, cell))


def size_field(name: str, cells: Sequence[str], unit: str = "bytes") -> Field:
    """How to read sizes like these. `unit` is for those that name none themselves."""
    sizes = [size for size in map(_SIZE.fullmatch, cells) if size and is_number(size["number"])]
    if not sizes:
        example = next(filter(None, cells), "")
        raise DoubtError(
            (f"{example[:40]!r} is no size" if example else "it is empty")
            + "; give numbers of bytes, or sizes such as 1.2 MB"
        )
    units = {size["unit"] or unit for size in sizes}
    if unclear := sorted(filter(_MAY_BE_BITS.fullmatch, units)):
        raise DoubtError(f"{unclear[0]} may be bits or bytes; write MB for bytes, or Mbit for bits")
    are_whole = all(_bytes_in(each) <= 1 for each in units)
    read_number = number_reader([size["number"] for size in sizes], are_whole=are_whole)

    def read(cell: str) -> int:
        if not (size := _SIZE.fullmatch(cell)):
            raise ValueError("is not a number of bytes" if cell else "is empty")
        if _MAY_BE_BITS.fullmatch(size["unit"]):
            raise ValueError("may be in bits or in bytes")
        number, scale = read_number(size["number"]), _bytes_in(size["unit"] or unit)
        if number < 0:
            raise ValueError("is negative")
        if number * scale > MOST:
            raise ValueError(f"is over {MOST:,} bytes")
        if scale == 1 and number % 1:
            raise ValueError("is no whole number of bytes")
        return round(number * scale)

    is_scaled = any(_bytes_in(each) % 125 == 0 for each in units)
    return Field(name, unit, read, remark=_DECIMAL_PREFIXES if is_scaled else "")


def _bytes_in(unit: str) -> Decimal:
    if unit == "bytes" or not (parts := re.fullmatch(_UNIT, unit)):
        return Decimal(1)
    power = " kmgt".index((parts["prefix"] or " ").lower())
    are_bits = "bit" in unit.lower()
    return Decimal(1024 if parts["binary"] else 1000) ** power / (8 if are_bits else 1)
