"""Splitting lines into cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from gread import limits
from gread.traces.decoding.text import Block

COMMENT_MARKS = ("#", "%", "//", "```")
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")

_COMMENT_LINE = re.compile(r'^[ \t\ufeff]*"?(#|%|//|```)', re.MULTILINE)
_END = "\0"  # Stands for a line's end among the cells of a block.
_MOST_LINES_IN_A_ROW = 200

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))


class Row(NamedTuple):
    """A line that is not blank, or several if a quoted cell holds line ends."""

    line: int
    text: str
    cells: list[str]
    comment: bool = False
    problem: str = ""  # Why it has no cells.

    @property
    def width(self) -> int:
        """Its cells, less the empty ones with which a spreadsheet pads it."""
        width = len(self.cells)
        while width and not self.cells[width - 1].strip():
            width -= 1
        return width

    def cell(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""

    def joined(self, columns: Sequence[int]) -> str:
        return " ".join(map(self.cell, columns)).strip()


class EvenRows(NamedTuple):
    """The cells of a block whose rows all have the same width."""

    width: int
    column: Callable[[int], list[str]]

    def joined(self, columns: Sequence[int]) -> Iterator[str]:
        cells = (map(str.strip, self.column(column)) for column in columns)
        return map(" ".join, zip(*cells, strict=True))


class Splitter(Protocol):
    @property
    def form(self) -> str:
        """The format, for people."""

    def rows(self, block: Block) -> Iterator[Row]:
        """Every row, one by one, whatever it holds."""

    def even_rows(self, block: Block) -> EvenRows | None:
        """The same cells many times faster, or None if the block is irregular."""


def is_comment(line: str) -> bool:
    line = line.lstrip(" \t\ufeff")
    return line.startswith(COMMENT_MARKS) and not SPREADSHEET_ERROR.match(line)


def starts_name(cell: str, mark: str) -> bool:
    """Whether the cell is like `#general`, and unlike `# a remark` or `#####`."""
    return cell.startswith(mark) and cell[len(mark) : len(mark) + 1].isalnum()


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest width. A tie goes to one that can be a request, then to the later rows."""
    counts = Counter(row.width for row in reversed(rows))
    return max(counts, key=lambda width: (counts[width], width > 1), default=0)


@dataclass(frozen=True)
class Separated:
    """CSV and its relatives. The separator " " stands for any run of spaces and tabs."""

    separator: str

    @property
    def form(self) -> str:
        return f"a table separated by {SEPARATORS.get(self.separator, repr(self.separator))}"

    def rows(self, block: Block) -> Iterator[Row]:
        lines = block.lines()
        at = 0
        while at < len(lines):
            text, span = lines[at].rstrip("\r\n"), 1
            comment = is_comment(text)
            cells: list[str] | None = self._split(text)
            if '"' in text:
                # A quote in a comment opens nothing.
                reach = 1 if comment else _MOST_LINES_IN_A_ROW
                cells, span = self._split_quoted(lines[at : at + reach])
            if cells is None:
                yield Row(block.first_line + at, text, [], comment, "a quote is never closed")
            elif "".join(cells).strip():
                # A spreadsheet quotes a comment that holds a separator.
                comment = comment or (is_comment(cells[0]) and not "".join(cells[1:]).strip())
                yield Row(block.first_line + at, text, cells, comment)
            at += span

    def even_rows(self, block: Block) -> EvenRows | None:
        text = block.text
        if "\r" in text:
            # Python's csv module on Windows is apt to end its rows with \r\r\n.
            text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\n\n", "\n")
        if _END in text or (any(mark in text for mark in "#%/`") and _COMMENT_LINE.search(text)):
            return None
        if '"' in text:
            return self._quoted_even_rows(text)
        cells = self._split(text.replace("\n", f"{self.separator}{_END}{self.separator}"))
        width, rows = cells.index(_END), text.count("\n")
        del cells[rows * (width + 1) :]
        # Every line's end falls on its place only if every row has the first one's width.
        if cells[width :: width + 1].count(_END) != rows:
            return None
        return EvenRows(width, lambda column: cells[column :: width + 1])

    def _split(self, text: str) -> list[str]:
        return text.split(None if self.separator == " " else self.separator)

    def _reader(self, lines: list[str], *, strict: bool = True) -> Iterator[list[str]]:
        spaced = (line.replace("\t", " ").strip() + "\n" for line in lines)
        return csv.reader(
            spaced if self.separator == " " else lines,
            delimiter=self.separator,
            skipinitialspace=True,
            strict=strict,
        )

    def _split_quoted(self, lines: list[str]) -> tuple[list[str] | None, int]:
        """The first row's cells, and how many lines it takes."""
        try:
            reader = self._reader(lines)
            return next(reader), reader.line_num  # type: ignore[attr-defined]
        except csv.Error:
            if lines[0].count('"') % 2:
                return None, 1
            return next(self._reader(lines[:1], strict=False)), 1  # A space after a quote, say.

    def _quoted_even_rows(self, text: str) -> EvenRows | None:
        lines = text.split("\n")[:-1]
        try:
            rows = list(self._reader(lines))
        except csv.Error:
            return None
        if len(rows) != len(lines) or len(set(map(len, rows))) != 1:
            return None
        return EvenRows(len(rows[0]), lambda column: [row[column] for row in rows])
