"""A series of demand matrices, each flattened into one row. Their sum is the demand."""

import math
from collections.abc import Iterable, Iterator
from itertools import dropwhile
from operator import add

from gread.errors import InputError
from gread.traces.cells.column_guessing import Kind, kind_of, number_in
from gread.traces.cells.rows import Row, usual_width
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source

_PLAINLY_MATRICES = 64  # Fewer numbers on a row must have zeros where the diagonal falls.
ABILENE_CELLS = 720  # For each of 144 pairs, a measurement and four estimates.


def recognises(source: Source) -> bool:
    width = usual_width(source.sample.rows[:20])
    rows = list(_below_titles(source.sample.rows[:20], width))
    nodes, cells = _matrix_in(width)
    if nodes < 3 or source.choices.columns is not None:
        return False
    if cells.start and any(kind_of(row.cell(0)) != Kind.TIME for row in rows):
        return False
    matrices = [weights for row in rows if (weights := _weights_in(row, width))]
    has_diagonal = any(any(weights[:: nodes + 1]) for weights in matrices)
    return len(matrices) == len(rows) and (width >= _PLAINLY_MATRICES or not has_diagonal)


def read(source: Source, collector: Collector) -> None:
    width = usual_width(source.sample.rows[:20])
    nodes, _ = _matrix_in(width)
    if nodes < 2:
        raise InputError(
            f"{source.label} has {width:,} cells on a row, which is no square; drop `format`"
        )
    if width == ABILENE_CELLS:
        collector.notes.append("Abilene's archive; took each pair's measurement, not its estimates")
    collector.notes.append(f"added up its rows, each a matrix of {nodes:,} nodes, source by source")
    collector.declare_count(nodes, first=0)
    sums = [0.0] * nodes**2

    def read_row(row: Row) -> None:
        if not (weights := _weights_in(row, width)):
            raise BadRowError(f"it is not {width:,} numbers of at least 0")
        sums[:] = map(add, sums, weights)

    rows = _below_titles(source.sample.all_rows(), width)
    matrices = collector.each(dropwhile(_is_header, rows), read_row)
    if matrices == width == ABILENE_CELLS and source.choices.format is None:
        raise InputError(
            f"{source.label} is square; use `format='matrix'` if it is one matrix, "
            "or `format='matrix-rows'` if it is from Abilene's archive"
        )
    if math.inf in sums:
        raise InputError(f"the weights in {source.label} add up to inf; correct them")
    for place, weight in enumerate(sums):
        if weight:
            collector.weigh(str(place // nodes), str(place % nodes), weight)


def nodes_in(width: int) -> int:
    """How many nodes a row of only weights has, if it can be a matrix."""
    nodes, cells = _matrix_in(width)
    return 0 if cells.start else nodes


def _matrix_in(width: int) -> tuple[int, slice]:
    """How many nodes such a row has, if any, and where its weights are. A time may lead."""
    if width == ABILENE_CELLS:
        return 12, slice(0, width, 5)
    nodes = math.isqrt(width)
    return nodes if width - nodes**2 < 2 else 0, slice(width - nodes**2, width)


def _is_header(row: Row) -> bool:
    return all(number_in(cell) is None for cell in row.cells)


def _below_titles(rows: Iterable[Row], width: int) -> Iterator[Row]:
    return dropwhile(lambda row: row.width < width and number_in(row.cell(0)) is None, rows)


def _weights_in(row: Row, width: int) -> list[float]:
    """The row's numbers, or none unless it is a whole matrix."""
    numbers = [number_in(row.cell(at)) for at in range(width)[_matrix_in(width)[1]]]
    weights = [number for number in numbers if number is not None and number >= 0]
    return weights if len(weights) == len(numbers) and row.width == width else []


FORMAT = Format("matrix-rows", "a series of demand matrices", recognises, read)
