"""Which of a table's columns hold each request's time and its size."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from gread.errors import InputError
from gread.traces.cells import sizes, times
from gread.traces.cells.column_guessing import kind_of, number_in
from gread.traces.cells.notation import DoubtError, is_number
from gread.traces.fields import NO_SIZES, NO_TIMES, Field
from gread.traces.gathering.collector import Collector
from gread.traces.source import Source, offer
from gread.traces.tables.layout import TableLayout, column_for

_MOST_COLUMNS = 1000
_GLANCE_ROWS = 50

_TIME_UNITS = {
    "ps": "ps|psecs?|picos(econds?)?",
    "ns": "ns|nsecs?|nanos?(econds?)?",
    "us": "[uµμ]s|[uµμ]secs?|micros(econds?)?",
    "ms": "ms|msecs?|millis(econds?)?",
    "s": "s|secs?|seconds?",
    "min": "minutes",
    "h": "hours",
}
_TIME = "(start|unix|date)?time(stamp)?s?|stime|ts|t|date|epoch|zeit(stempel)?|datum|uhrzeit"
_START = "start(ed)?|begin|first(seen)?|due"
_BESIDE_TIME = "arrival|sen[dt]|seen|at|in|utc|unix|stamp|relative|flow|frame|packet|event|sim"
_NO_START = re.compile(
    r"\b(end(ed|time)?|last\w*|stop\w*|finish\w*|te|ltime|duration|latency|response|delta|rtt|fct)\b"
)
_SIZE = "bytes?|octets?|size|len(gth)?|[kmg]i?b(ytes)?|bits"
# From the surest down: the whole request's, what the source sent, and any other.
_SIZE_NAMES = [
    re.compile(pattern)
    for pattern in (
        rf"((tot|total|num|n|flow|frame|packet|pkt|msg|message|network) ?)?({_SIZE})( in)?"
        rf"( ({_SIZE}))?",
        r"orig ip bytes|[is]byt(es)?|d ?octets|octet (delta|total) count|"
        r"tot(al)? len(gth of)? fwd p\w+",
        rf"(flow )?({_SIZE}) (sent|to ?server)|(in|src|source|orig|sent|tx|fwd|request) ({_SIZE})",
        rf"(?!.*\b(avg|mean|min|max|std|per|s|rate|header|hdr|win\w*|queue|buffer|mask|prefix|"
        rf"path|dst|dest|resp\w*|out|rx|received|bwd|toclient)\b).*\b({_SIZE})\b.*",
    )
]
# Wireshark's export counts seconds, and does not say so.
_IN_SECONDS = re.compile(r"no,time,source,destination\b.*|.*\bframe time (relative|epoch)\b.*")


def offer_fields(
    source: Source, collector: Collector, layout: TableLayout, usual_names: Sequence[str] = ()
) -> None:
    columns = _Columns(source, layout, usual_names)
    offer(source, collector, columns.time_field(), columns.size_field())


class _Columns:
    """The columns that hold no nodes. `usual_names` are a format's own, in place of a header's."""

    def __init__(self, source: Source, layout: TableLayout, usual_names: Sequence[str]) -> None:
        self._source, self._layout = source, layout
        taken = {layout.source, layout.destination, layout.weight}
        self._free = [at for at in range(min(layout.width, _MOST_COLUMNS)) if at not in taken]
        self._is_headed = bool(layout.header or usual_names)
        names = (usual_names or layout.names)[:_MOST_COLUMNS]
        units = layout.units.cell if layout.units else lambda _: ""
        spelled = {at: f"{name[:64]} {units(at)[:16]}" for at, name in enumerate(names)}
        self._spelled = defaultdict(str, spelled)
        self._names = defaultdict(str, {at: _in_words(name) for at, name in spelled.items()})
        # Only a trace that is read for its times or sizes should pay for a long look at them.
        choices = source.choices
        self._rows = layout.rows if choices.times or choices.sizes else layout.rows[:_GLANCE_ROWS]

    def time_field(self) -> Field:
        chosen = self._source.choices.time_column
        found = self._time_columns() if chosen is None else self._chosen("time_column", chosen)
        if not found:
            taken = self._size_columns()
            works = any(self._gives_times(at) for at in self._free if at not in taken)
            hint = ", or name their column with `time_column`" if works else ""
            return replace(NO_TIMES, doubt=NO_TIMES.doubt + hint)
        columns = self._with_time_of_day(found[0]) if len(found) == 1 else tuple(found)
        unit = self._source.choices.time_unit or self._time_unit(columns[0])
        return self._field(columns, lambda name, cells: times.time_field(name, cells, unit))

    def size_field(self) -> Field:
        chosen = self._source.choices.size_column
        found = self._size_columns() if chosen is None else self._chosen("size_column", chosen)
        if not found:
            taken = self._time_columns()
            works = any(self._gives_sizes(at) for at in self._free if at not in taken)
            hint = ", or name their column with `size_column`" if works else ""
            return replace(NO_SIZES, doubt=NO_SIZES.doubt + hint)
        if len(found) > 1:
            found = list(filter(self._gives_sizes, found)) or found[:1]
        if len(found) > 1:
            names = " or ".join(map(self._layout.column_name, found[:3]))
            return Field(doubt=f"its sizes may be in {names}; name one with `size_column`")
        return self._sizes_in(found[0])

    def _sizes_in(self, column: int) -> Field:
        words = re.findall(r"[^\W\d_]{2,}", self._spelled[column])
        unit = next(filter(sizes.is_unit, words), "bytes")
        unit = "bytes" if unit.lower() in ("byte", "bytes") else unit
        # Between spaces, `1.2 M` is two cells.
        has_unit_beside = any(map(sizes.is_unit, self._cells(column + 1))) and (
            self._names[column + 1] in ("", "unit")
            or any(row.width > self._layout.width for row in self._rows)
        )
        columns = (column, column + 1) if has_unit_beside else (column,)
        return self._field(columns, lambda name, cells: sizes.size_field(name, cells, unit))

    def _field(self, columns: tuple[int, ...], make: Callable[[str, list[str]], Field]) -> Field:
        name = " and ".join(map(self._layout.column_name, columns))
        cells = [row.joined(columns) for row in self._rows]
        try:
            return replace(make(name, cells), columns=columns)
        except DoubtError as doubt:
            return Field(name, doubt=f"in {name}, {doubt}")

    def _chosen(self, argument: str, chosen: str | int) -> list[int]:
        words = str(chosen).split(",", 1) if argument == "time_column" else [str(chosen)]
        if str(chosen) in self._layout.names:
            words = [str(chosen)]
        sample = self._source.sample
        columns = [column_for(word.strip(), self._layout, sample, argument) for word in words]
        if {*columns} & {*self._layout.ends}:
            raise InputError(
                f"`{argument}` names a column of nodes, as {self._layout.choice}; name another"
            )
        return columns

    def _cells(self, column: int) -> list[str]:
        """The first few that have a value."""
        cells = (row.cell(column) for row in self._rows[:_GLANCE_ROWS])
        return list(filter(kind_of, cells))

    def _all(self, column: int, test: Callable[[str], bool]) -> bool:
        """Whether the column's cells pass, but for a few bad ones."""
        cells = self._cells(column)
        return sum(map(test, cells)) > 0.6 * len(cells)

    def _gives_times(self, column: int) -> bool:
        """Whether naming it would work, with the finest unit if it needs one."""
        return self._all(column, is_number) and self._works(
            self._field((column,), lambda name, cells: times.time_field(name, cells, "ns"))
        )

    def _gives_sizes(self, column: int) -> bool:
        has_digits = self._all(column, lambda cell: cell[0].isdecimal())
        return has_digits and self._works(self._sizes_in(column))

    def _works(self, field: Field) -> bool:
        return field.reads([row.joined(field.columns) for row in self._rows[:_GLANCE_ROWS]])

    def _time_columns(self) -> list[int]:
        """The first that is headed as a time, else that holds dates, else the only clock."""
        free = [at for at in self._free if not _NO_START.search(self._names[at])]
        for test in (self._is_headed_as_time, self._holds_moments):
            if found := next(([at] for at in free if test(at)), None):
                return found
        if self._is_headed:
            free = [at for at in free if re.search(rf"\b({_TIME}|{_START})\b", self._names[at])]
        since_1970 = [at for at in free if times.epoch_unit(self._cells(at))]
        clocks = since_1970[:1] or list(filter(self._is_clock, free))
        return clocks if len(clocks) == 1 else []

    def _is_headed_as_time(self, column: int) -> bool:
        telling = "|".join([_TIME, _START, *_TIME_UNITS.values()])
        words = [w for w in self._names[column].split() if not re.fullmatch(_BESIDE_TIME, w)]
        is_named = bool(words) and all(re.fullmatch(telling, word) for word in words)
        return is_named and any(re.search(r"\d", cell) for cell in self._cells(column))

    def _holds_moments(self, column: int) -> bool:
        return self._all(column, times.is_moment)

    def _is_clock(self, column: int) -> bool:
        """Whether its numbers rise, and not by one as an index does."""
        numbers = [n for n in map(number_in, self._cells(column)) if n is not None]
        steps = {later - earlier for earlier, later in pairwise(numbers)}
        return min(steps, default=-1) >= 0 and steps not in ({0}, {1})

    def _with_time_of_day(self, column: int) -> tuple[int, ...]:
        """The column, with its other half if the date and the time of day stand apart."""
        others = sorted(self._free, key=lambda at: (abs(at - column), at < column))
        others = [at for at in others if not _NO_START.search(self._names[at])]
        if self._all(column, times.is_day_alone):
            clocks = (at for at in others if self._all(at, times.is_time_of_day))
            return next(((column, at) for at in clocks), (column,))
        if self._all(column, times.is_time_of_day):
            days = (at for at in others if self._all(at, times.is_day_alone))
            return next(((at, column) for at in days), (column,))
        return (column,)

    def _time_unit(self, column: int) -> str | None:
        for unit, spellings in _TIME_UNITS.items():
            if re.search(
                rf"(\b|time|stamp)({spellings})\b(?<!times)(?<!stamps)", self._names[column]
            ):
                return unit
        return "s" if _IN_SECONDS.fullmatch(",".join(self._names.values())) else None

    def _size_columns(self) -> list[int]:
        for pattern in _SIZE_NAMES:
            named = [at for at in self._free if pattern.fullmatch(self._names[at])]
            in_bytes = [at for at in named if "byte" in self._names[at]]
            if named:
                return in_bytes or named
        return []


def _in_words(name: str) -> str:
    """`flowStartMilliseconds` and `Flow start (milliseconds)` are the same three words."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", name.lower()))
