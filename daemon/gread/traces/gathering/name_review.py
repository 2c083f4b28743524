"""A last look at a file's names, for those that only seem to differ."""

import re
from collections.abc import Iterable

from gread.traces.gathering.collector import Collector
from gread.traces.names import composed, whole_number_in

_MISSING = {"NA", "N/A", "NULL", "null", "nan", "NaN", "None", "-", "\\N"}
_POINTED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(\.[0-9]{3}){1,2}")


def undo_number_formatting(collector: Collector, *, is_usual: bool = False) -> None:
    """`is_usual` says that a whole column is formatted, as pandas does to one with a gap."""
    names = collector.names
    others = [name for name in names if not (name.isascii() and name.isdecimal())]
    plain = {name: digits for name in others if (digits := whole_number_in(name))}
    known = set(names) if plain else set()
    twins = [name for name, digits in plain.items() if digits in known]
    # 7 and 7.0 become one node only if the second is the file's usual way to write numbers.
    usual = is_usual or len(plain) > max(2, len(names) / 2)
    distinct = not twins and len(set(plain.values())) == len(plain)
    if plain and len(plain) == len(others) and (usual or distinct):
        collector.notes.append(f"read names such as {others[0]!r} as whole numbers")
        names[:] = [plain.get(name, name) for name in names]
    elif twins:
        collector.notes.append(f"{plain[twins[0]]!r} and {twins[0]!r} are different nodes")
    elif others and all(map(_POINTED_THOUSANDS.fullmatch, others)):
        collector.notes.append(
            f"names such as {others[0]!r} are text; drop any thousands separator"
        )


def point_out_case(collector: Collector) -> None:
    if twins := _first_twins((name.casefold(), name) for name in collector.names):
        collector.notes.append(f"{twins} differ only in case, and are different nodes")


def point_out_missing(collector: Collector) -> None:
    """Among words, such a name may be a node or the lack of one."""
    if name := next((name for name in collector.names if name in _MISSING), None):
        collector.notes.append(
            f"{name!r} is a node here, as the names are neither numbers nor addresses"
        )


def point_out_padding(collector: Collector) -> None:
    """For JSON, whose strings say exactly where a name begins and ends."""
    spellings = collector.spellings.items()
    if twins := _first_twins((number, composed(cell)) for cell, number in spellings):
        collector.notes.append(f"{twins} differ only in padding, and are one node")


def compose_stored(collector: Collector) -> None:
    """A file of ours keeps names exactly. It may hold both forms of one, which then stay two."""
    names = list(map(composed, collector.names))
    if len(set(names)) == len(names):
        collector.names[:] = names


def _first_twins(spellings: Iterable[tuple[object, str]]) -> str:
    first: dict[object, str] = {}
    for key, spelling in spellings:
        if first.setdefault(key, spelling) != spelling:
            return f"{first[key][:40]!r} and {spelling[:40]!r}"
    return ""
