"""Reading a table in which each row is a request, or a pair of a demand matrix."""

from collections.abc import Iterable

from gread.traces.cells.column_guessing import number_in
from gread.traces.cells.rows import COMMENT_MARKS, EvenRows, Row, Splitter, starts_name
from gread.traces.decoding.text import Block
from gread.traces.gathering.collector import BadRowError, Collector, NoRequestError
from gread.traces.names import tidy
from gread.traces.tables.layout import TableLayout
from gread.traces.tables.screening import Screen


class TableReader:
    """A regular block is taken whole. Any other goes row by row, which alone explains faults."""

    def __init__(
        self, splitter: Splitter, layout: TableLayout, collector: Collector, screen: Screen | None
    ) -> None:
        self._splitter = splitter
        self._layout = layout
        self._collector = collector
        self._screen = screen
        self._recorded = collector.recorded_columns
        self._first_line = layout.rows[0].line
        self._header = layout.names[: layout.width]
        if {*self._header} <= {*collector.names}:
            self._header = []  # Its words are declared nodes, so a row of them is a request.

    def read(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            even = self._splitter.even_rows(block) if self._is_plain(block) else None
            if not (even and self._take_whole(even)):
                self._collector.each(filter(self._is_data, self._splitter.rows(block)), self._take)
            if not self._collector.room:
                break

    def _is_plain(self, block: Block) -> bool:
        if self._layout.weight is not None or block.first_line < self._first_line:
            return False
        return not self._screen or self._screen.passes(block.text)

    def _take_whole(self, even: EvenRows) -> bool:
        layout = self._layout
        if even.width < (layout.least_width if layout.any_width else layout.width):
            return False
        if any(column >= even.width for columns in self._recorded for column in columns):
            return False
        beyond = () if layout.any_width else range(layout.width, even.width)
        if any(any(even.column(column)) for column in beyond):
            return False
        sources = even.column(layout.source)
        if len(sources) > self._collector.room or self._may_repeat_header(sources):
            return False
        ends = sources * 2
        ends[0::2], ends[1::2] = sources, even.column(layout.destination)
        try:
            self._collector.add_many(ends, *map(even.joined, self._recorded))
        except BadRowError:
            return False
        return True

    def _may_repeat_header(self, sources: list[str]) -> bool:
        word = "".join(self._header[self._layout.source :][:1])
        return bool(word) and word in "".join(sources)

    def _take(self, row: Row) -> None:
        layout = self._layout
        if self._screen:
            self._screen.check(row)
        if row.problem:
            raise BadRowError(row.problem)
        if len(row.cells) != layout.width or layout.any_width:
            self._check_shape(row)
        ends = row.cells[layout.source], row.cells[layout.destination]
        if not ends[0].strip() and not ends[1].strip():
            ends = self._other_ends(row)
        if layout.weight is None:
            self._collector.add(*ends, *map(row.joined, self._recorded))
        else:
            self._collector.weigh(*ends, number_in(row.cell(layout.weight)))

    def _is_data(self, row: Row) -> bool:
        layout, remark = self._layout, self._collector.remark
        if layout.header and row.line <= layout.header.line:
            return False
        if row.comment:
            if row.width != layout.width or 0 not in (layout.source, layout.destination):
                return False
            if any(starts_name(row.cell(0), mark) for mark in layout.marks_in_names):
                remark("took rows for requests, not comments, as other names start so", row.line)
                return True
            if any(starts_name(row.cell(0), mark) for mark in COMMENT_MARKS):
                remark(
                    "skipped rows as comments; quote a name that starts with #, % or //", row.line
                )
            return False
        if row.line < self._first_line:
            return False
        if self._header and self._repeats_header(row):
            remark("skipped rows that repeat the header", row.line)
            return False
        return True

    def _repeats_header(self, row: Row) -> bool:
        return all(tidy(row.cell(column)) == word for column, word in enumerate(self._header))

    def _other_ends(self, row: Row) -> tuple[str, str]:
        for one, other in self._layout.other_ends:
            if row.cell(one) or row.cell(other):
                columns = " and ".join(map(self._layout.column_name, (one, other)))
                self._collector.remark(f"took rows whose nodes are in {columns}", row.line)
                return row.cell(one), row.cell(other)
        raise NoRequestError("records that have neither a source nor a destination")

    def _check_shape(self, row: Row) -> None:
        layout, cells = self._layout, len(row.cells)
        if cells < layout.least_width:
            width = max(layout.width, layout.least_width)
            raise BadRowError(f"it has {cells} of the table's {width} cells")
        if layout.any_width:
            return
        if cells < layout.width:
            self._collector.remark("took rows with cells missing after the nodes", row.line)
        elif row.width > layout.width and not row.cell(layout.width).startswith("#"):
            # A cell too many before the nodes would shift them.
            ignoring = f"if further cells mean nothing, use {layout.as_argument(*layout.ends)}"
            remedies = [ignoring] if max(layout.ends) == 1 and layout.weight is None else []
            raise BadRowError(f"it has {row.width} cells and the table {layout.width}", *remedies)
