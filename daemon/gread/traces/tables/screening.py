"""Telling a table's requests from what only stands among them: totals, footers, missing values."""

import re
from collections import Counter
from collections.abc import Sequence

from gread.traces.cells.column_guessing import (
    Kind,
    is_missing,
    kind_of,
    names_a_machine,
    usual_kind,
)
from gread.traces.cells.rows import Row
from gread.traces.gathering.collector import DoubtfulRowError, NoRequestError, name_in_cell

_TOTAL_WORDS = ("total", "sum", "gesamt", "average", "mean")
_TOTAL = r"(grand |sub-?)?totals?|sum(me)?|gesamt(summe|ergebnis)?|average|mean"
_TOTAL_CELL = re.compile(rf"(?i)({_TOTAL}):?")
_TOTAL_WORD = re.compile(rf"(?i)\b({_TOTAL})\b")
_COUNTED_ROWS = re.compile(r"(?i) (rows?|records?)\b")
_ROW_COUNT = re.compile(r"(?i)[(\[]?\d+ (rows?|records?)\b[\w .()]{0,40}[)\]]?[\s,;]*")
_BORDER = re.compile(r"\+(-+\+)+")
_DIGIT = re.compile(r"\d")
_LABEL_COLUMNS = 8


def is_total(cell: str) -> bool:
    return bool(_TOTAL_CELL.fullmatch(cell))


class Screen:
    """Judges rows and names by the first rows. `trusting` keeps what is only doubtful."""

    def __init__(
        self, rows: Sequence[Row], pair: tuple[int, int], *, whole: bool, trusting: bool
    ) -> None:
        self._pair = pair
        self._trusting = trusting
        self._sums_line = rows[-1].line if whole and _ends_in_sums(rows, pair) else 0
        self._above = rows[:-1] if whole else rows
        self._columns: dict[int, tuple[Kind | None, set[str]]] = {}
        body = _above_footer(rows, pair) if whole else rows
        self._footer_line = rows[len(body)].line if len(body) < len(rows) else 0
        cells = Counter(row.cell(column) for row in body for column in pair)
        names = Counter({cell: count for cell, count in cells.items() if kind_of(cell)})
        kinds = {usual_kind([row.cell(column) for row in body[:500]]) for column in pair}
        self._only_numbers = _are_numbers(names)
        self._only_addresses = {*map(kind_of, names)} == {Kind.ADDRESS}
        # `NA` may be a region and `null` a user, but neither is a number or an address.
        self._may_be_missing = self._only_numbers or Kind.TEXT not in kinds
        ends = [(row.cell(pair[0]), row.cell(pair[1])) for row in body]
        senders = {one for one, other in ends if other.isdecimal()}
        self._send_and_receive = senders & {other for one, other in ends if one.isdecimal()}

    def name_in(self, cell: str) -> str:
        name = name_in_cell(cell)
        if self._may_be_missing and is_missing(name):
            raise NoRequestError(f"rows with {name!r} in place of a node")
        if self._trusting or name in self._send_and_receive or names_a_machine(name):
            return name
        if self._only_numbers and not name.isdecimal() and kind_of(name) not in (Kind.NUMBER, None):
            raise DoubtfulRowError(f"{name[:40]!r} stands among nodes that are numbers")
        if self._only_addresses and _is_no_host(name):
            raise DoubtfulRowError(f"{name[:40]!r} stands among nodes that are addresses")
        return name

    def passes(self, text: str) -> bool:
        """Whether `check` has nothing to say about any row of this block."""
        has_footer = " r" in text.lower() and _COUNTED_ROWS.search(text)
        return not (self._sums_line or self._footer_line or has_footer or _mentions_totals(text))

    def check(self, row: Row) -> None:
        if row.line == self._sums_line:
            raise NoRequestError("a row of totals")
        if _BORDER.fullmatch(row.text.strip()):
            raise NoRequestError("a border")
        if _ROW_COUNT.fullmatch(row.text.strip()) and (self._may_be_missing or row.width < 2):
            raise NoRequestError("a footer")
        if _mentions_totals(row.text):
            # The label of a row of totals stands before its figures.
            for column, cell in enumerate(row.cells[: min(max(self._pair) + 1, _LABEL_COLUMNS)]):
                if _TOTAL_WORD.match(label := cell.strip()):
                    self._check_label(label, column, row)
        if 0 < self._footer_line <= row.line and not self._trusting:
            raise DoubtfulRowError("it looks like a footer")

    def _check_label(self, label: str, column: int, row: Row) -> None:
        if column not in self._columns:
            cells = [row.cell(column) for row in self._above]
            others = [cell for cell in cells if not _TOTAL_WORD.match(cell)]
            self._columns[column] = usual_kind(others), set(cells)
        kind, seen = self._columns[column]
        lacks_an_end = is_total(label) and any(row.cell(at) in ("", "-") for at in self._pair)
        if kind not in (Kind.TEXT, None) or (lacks_an_end and label not in seen):
            raise NoRequestError("a row of totals")
        is_new = label not in seen and len(self._above) > 1
        if is_new and is_total(label) and "total" in label.lower() and not self._trusting:
            raise DoubtfulRowError("it looks like a row of totals")


def _mentions_totals(text: str) -> bool:
    # Looking for plain words first is many times faster.
    return any(map(text.lower().__contains__, _TOTAL_WORDS)) and bool(_TOTAL_WORD.search(text))


def _above_footer(rows: Sequence[Row], pair: tuple[int, int]) -> Sequence[Row]:
    """The rows less any last ones that are words below numbers, or a label and its value."""
    kinds = [tuple(kind_of(row.cell(column)) for column in pair) for row in rows]
    end = len(rows)
    while end and kinds[end - 1] == (Kind.TEXT, Kind.TEXT):
        end -= 1
    if any(names_a_machine(rows[-1].cell(column)) for column in pair):
        return rows
    if end >= max(3, len(rows) - end) and all(Kind.NUMBER in row for row in kinds[:end]):
        return rows[:end] if all(Kind.TEXT not in row for row in kinds[:end]) else rows
    if len(rows) > 3 and _ends_in_words(rows, pair):
        return rows[:-1]
    is_labelled = kinds[-1][0] == Kind.TEXT and kinds[-1][1] in (Kind.NUMBER, Kind.TIME)
    is_new = all(rows[-1].cell(pair[0]) not in row.cells for row in rows[:-1])
    has_figures = any(kind in (Kind.NUMBER, Kind.TIME) for row in kinds[:-1] for kind in row)
    return rows[:-1] if len(rows) > 3 and is_labelled and is_new and not has_figures else rows


def _ends_in_words(rows: Sequence[Row], pair: tuple[int, int]) -> bool:
    """Whether the last row has only words, or a label with a colon, below names such as `h7`."""
    last = [rows[-1].cell(column) for column in pair]
    is_words = all(kind_of(cell) and not _DIGIT.search(cell) for cell in last)
    is_label = last[0].endswith(":") and kind_of(last[0]) == Kind.TEXT
    above = (row.cell(column) for row in rows[:-1] for column in pair)
    return (is_words or is_label) and all(_DIGIT.search(c) and c[-1] != ":" for c in above)


def _is_no_host(name: str) -> bool:
    return " " in name or name.isdecimal()


def _are_numbers(names: Counter[str]) -> bool:
    """Whether the names are numbers, but for a few that are seldom seen."""
    others = [count for name, count in names.items() if kind_of(name) != Kind.NUMBER]
    few = len(others) <= min(3, len(names) // 3) and sum(others) <= max(2, names.total() // 10)
    return bool(names) and (few or sum(others) <= min(20, names.total() // 100))


def _ends_in_sums(rows: Sequence[Row], pair: tuple[int, int]) -> bool:
    """Whether the last row adds up both columns, with too many rows for chance."""
    columns = [[row.cell(column) for row in rows] for column in pair]
    if len(rows) < 6 or not all(c.isdecimal() and len(c) < 19 for cs in columns for c in cs):
        return False
    numbers = [list(map(int, cells)) for cells in columns]
    return all(sum(above) == last > 2 * max(above) for *above, last in numbers)
