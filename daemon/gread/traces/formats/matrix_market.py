"""Matrix Market: a banner, `rows columns entries`, then `row column [value]` for each entry.

Each entry is a request, as in a table. The dense `array` form is a demand matrix.
"""

from collections.abc import Iterator

from gread.errors import InputError
from gread.traces.cells.column_guessing import counts_in, number_in
from gread.traces.cells.rows import Row
from gread.traces.formats.table import read_table
from gread.traces.gathering.collector import Collector
from gread.traces.source import Format, Source
from gread.traces.tables.finding import layout_below

_BANNER = r"%%? ?MatrixMarket\b"


def recognises(source: Source) -> bool:
    return source.announces(_BANNER)


def read(source: Source, collector: Collector) -> None:
    rows = source.sample.rows
    start = next((at for at, row in enumerate(rows[:5]) if counts_in(row)), None)
    is_dense = source.announces(_BANNER + r".*\barray\b")
    if start is None or len(sizes := counts_in(rows[start])) != (2 if is_dense else 3):
        raise InputError(f"{source.label} lacks Matrix Market's line of sizes; add it")
    if sizes[0] != sizes[1]:
        raise InputError(
            f"{source.label} is a Matrix Market file of {sizes[0]:,} rows and {sizes[1]:,} "
            "columns, which cannot be the same nodes; give a square one"
        )
    collector.declare_count(sizes[0], first=1)
    collector.details.append(FORMAT.title)
    if is_dense:
        _read_dense(source, rows[start].line, sizes[0], collector)
        return
    collector.notes.append(f"Matrix Market; {sizes[0]:,} nodes, and entries from row to column")
    read_table(source, collector, layout_below(source, start))
    if not collector.weights:
        collector.compare_count(sizes[2], collector.spool.requests, "entries")


def _read_dense(source: Source, sizes_line: int, nodes: int, collector: Collector) -> None:
    """The values run down each column. A symmetric matrix has only its lower half."""
    if source.announces(_BANNER + r".*\b(complex|skew-symmetric)\b"):
        raise InputError(
            f"{source.label} is a Matrix Market array of complex or negative numbers, which are no "
            "weights; give their absolute values"
        )
    is_half = source.announces(_BANNER + r".*\b(symmetric|hermitian)\b")
    places: Iterator[tuple[str, str]] = (
        (str(row), str(column))
        for column in range(1, nodes + 1)
        for row in range(column if is_half else 1, nodes + 1)
    )

    def read_row(row: Row) -> None:
        for cell in row.cells:
            if (place := next(places, None)) is None:
                raise InputError(
                    f"{source.label}, line {row.line}: it has more values than its banner and its "
                    "size call for; correct those"
                )
            # Fortran writes the exponent of a double with a D.
            if (weight := number_in(cell.lower().replace("d", "e"))) != 0:
                collector.weigh(*place, weight)
                if is_half and place[0] != place[1]:
                    collector.weigh(place[1], place[0], weight)

    collector.each((row for row in source.content_lines() if row.line > sizes_line), read_row)
    if next(places, None):
        raise InputError(f"{source.label} ends before its matrix does; copy or download it again")


FORMAT = Format("matrix-market", "a Matrix Market file", recognises, read, has_columns=True)
