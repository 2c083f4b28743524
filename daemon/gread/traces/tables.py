"""Reading a table in which each row is a request."""

from collections.abc import Iterable, Iterator

from gread.traces.collector import BadRowError, Collector
from gread.traces.layout import Layout, starts_name
from gread.traces.names import tidy
from gread.traces.rows import COMMENT_MARKS, Grid, Row, Splitter
from gread.traces.text import Block


class Table:
    """A regular block is taken whole. Any other goes row by row, which alone explains faults."""

    def __init__(self, splitter: Splitter, layout: Layout, collector: Collector) -> None:
        self._splitter = splitter
        self._layout = layout
        self._collector = collector
        self._first_line = layout.rows[0].line
        self._header = layout.names[: layout.width]
        if {*self._header} <= {*collector.names}:
            self._header = []  # Its words are declared nodes, so a row of them is a request.
        self._remarks: dict[str, tuple[int, int]] = {}  # First line and count, by remark.

    def read(self, blocks: Iterable[Block]) -> None:
        collector = self._collector
        for block in blocks:
            grid = self._splitter.grid(block) if block.first_line >= self._first_line else None
            if not (grid and self._take_whole(grid)):
                self._take_rows(block)
            if not collector.room:
                break
        self._add_notes()

    def requests(self, blocks: Iterable[Block]) -> Iterator[tuple[Row, list[str]]]:
        """The rows of the right shape, each with its source and destination."""
        for block in blocks:
            yield from self._requests(block)
        self._add_notes()

    def _take_whole(self, grid: Grid) -> bool:
        layout = self._layout
        if grid.width < (layout.least_width if layout.any_width else layout.width):
            return False
        beyond = () if layout.any_width else range(layout.width, grid.width)
        if any(any(grid.column(column)) for column in beyond):
            return False
        sources = grid.column(layout.source)
        if len(sources) > self._collector.room or self._may_repeat_header(sources):
            return False
        ends = sources * 2
        ends[0::2], ends[1::2] = sources, grid.column(layout.destination)
        try:
            self._collector.spool.add(self._collector.numbers(ends))
        except BadRowError:
            return False
        return True

    def _may_repeat_header(self, sources: list[str]) -> bool:
        word = "".join(self._header[self._layout.source :][:1])
        return bool(word) and word in "".join(sources)

    def _take_rows(self, block: Block) -> None:
        collector = self._collector
        numbers: list[int] = []
        most = 2 * collector.room
        for row, ends in self._requests(block):
            try:
                numbers += collector.numbers(ends)
            except BadRowError as problem:
                collector.bad(row, problem)
            if len(numbers) == most:
                break
        collector.spool.add(numbers)

    def _requests(self, block: Block) -> Iterator[tuple[Row, list[str]]]:
        layout = self._layout
        for row in self._splitter.rows(block):
            if not self._is_data(row):
                continue
            if problem := row.problem or self._misshapen(row):
                self._collector.bad(row, problem)
            else:
                yield row, [row.cells[layout.source], row.cells[layout.destination]]

    def _is_data(self, row: Row) -> bool:
        layout = self._layout
        if layout.header and row.line <= layout.header.line:
            return False
        if row.comment:
            if row.width != layout.width or 0 not in (layout.source, layout.destination):
                return False
            if any(starts_name(row.cell(0), mark) for mark in layout.marks_in_names):
                self._remark("took rows for requests, not comments, as other names start so", row)
                return True
            if any(starts_name(row.cell(0), mark) for mark in COMMENT_MARKS):
                self._remark(
                    "skipped rows as comments; quote a name that starts with #, % or //", row
                )
            return False
        if row.line < self._first_line:
            return False
        if self._header and self._repeats_header(row):
            self._remark("skipped rows that repeat the header", row)
            return False
        return True

    def _repeats_header(self, row: Row) -> bool:
        return all(tidy(row.cell(column)) == word for column, word in enumerate(self._header))

    def _misshapen(self, row: Row) -> str:
        layout, cells = self._layout, len(row.cells)
        if cells < layout.least_width:
            return f"it has {cells} of the table's {max(layout.width, layout.least_width)} cells"
        if layout.any_width:
            return ""
        if cells < layout.width:
            self._remark("took rows with cells missing after the nodes", row)
        elif row.width > layout.width and not row.cell(layout.width).startswith("#"):
            return f"it has {row.width} cells and the table {layout.width} (--columns allows that)"
        return ""

    def _remark(self, text: str, row: Row) -> None:
        line, count = self._remarks.get(text, (row.line, 0))
        self._remarks[text] = line, count + 1

    def _add_notes(self) -> None:
        for text, (line, count) in self._remarks.items():
            self._collector.notes.append(f"{text} ({count:,}, from line {line})")
