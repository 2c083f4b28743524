"""Where a table's requests begin, and what its columns hold."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from gread.errors import InputError
from gread.traces.cells.column_guessing import is_ip_address, kind_of
from gread.traces.cells.rows import Row, usual_width
from gread.traces.cells.sample import Sample
from gread.traces.names import tidy
from gread.traces.source import Columns

Pair = tuple[int, int]  # The columns of the source and of the destination.


@dataclass
class TableLayout:
    rows: list[Row]  # The sample's rows of data.
    header: Row | None = None
    units: Row | None = None  # Below the header.
    margin: int = 0  # A sheet's empty columns on the left. Users count them, and rows lack them.
    width: int = 0
    least_width: int = 0  # A narrower row is bad: its nodes may have shifted into other columns.
    any_width: bool = False
    source: int = 0
    destination: int = 1
    other_ends: Sequence[Pair] = ()  # For rows that leave those two empty.
    weight: int | None = None  # Only a demand matrix has one.
    counts: Sequence[int] = ()  # From a first line of counts.
    marks_in_names: tuple[str, ...] = ()  # Comment marks with which this file's names begin.
    notes: list[str] = field(default_factory=list)

    @property
    def ends(self) -> Pair:
        return self.source, self.destination

    @cached_property
    def names(self) -> list[str]:
        return [tidy(cell) for cell in self.header.cells] if self.header else []

    def number(self, column: int) -> int:
        """As the user counts."""
        return self.margin + column + 1

    def as_argument(self, *columns: int) -> str:
        return f"`columns='{','.join(str(self.number(column)) for column in columns)}'`"

    def holds_addresses(self, column: int) -> bool:
        cells = list(islice(filter(kind_of, (row.cell(column) for row in self.rows)), 20))
        return sum(map(is_ip_address, cells)) > 0.8 * len(cells)

    def column_name(self, column: int) -> str:
        name = "".join(self.names[column : column + 1])
        return f"column {self.number(column)}" + (f" ({name[:40]})" if name else "")

    @property
    def choice(self) -> str:
        source, destination = map(self.column_name, (self.source, self.destination))
        return f"the source is {source} and the destination {destination}"


def parse_columns(columns: Columns | None) -> list[str]:
    if columns is None:
        return []
    words = [
        tidy(str(word)) for word in (columns.split(",") if isinstance(columns, str) else columns)
    ]
    if len(words) not in (2, 3) or not all(words):
        raise InputError(f"`columns` is {columns!r}; give two, such as src,dst or 2,3")
    return words


def column_for(word: str, layout: TableLayout, sample: Sample, argument: str = "columns") -> int:
    names = [name.casefold() for name in layout.names]
    if word.isdecimal() and len(word) < 9:
        column = int(word) - layout.number(0)
        if 0 <= column < max(layout.width, usual_width(layout.rows)):
            return column
    elif names.count(word.casefold()) == 1:
        return names.index(word.casefold())
    raise InputError(
        f"`{argument}`: {sample.label} has no single column {word!r}; use a name from its header "
        f"or a number from {layout.number(0)} to {layout.number(layout.width - 1)}. "
        f"It begins:{sample.shown()}"
    )
