"""A square demand matrix: a row for each source, and a column for each destination.

Labels may head the columns, the rows, both or neither. Without any, the nodes count from 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gread.errors import InputError
from gread.traces import headers, name_review
from gread.traces.collector import BadRowError, Collector, NoRequestError
from gread.traces.column_guessing import Column, is_missing, number_in
from gread.traces.json_rows import JsonLines
from gread.traces.names import numbered, tidy
from gread.traces.rows import Row
from gread.traces.screening import is_total
from gread.traces.source import Format, Source

_PLAINLY_SQUARE = 8  # A table seldom has this many columns of numbers, and as many rows.
_CELLS_LOOKED_AT = 64


class _Shape(NamedTuple):
    rows: Sequence[Row]  # Those of the sample that hold weights.
    labels: list[str]  # Of the columns, if they have any.
    has_row_labels: bool
    size: int

    def weights(self, row: Row) -> list[float | None]:
        first = int(self.has_row_labels)
        return [_weight_in(row.cell(at)) for at in range(first, first + self.size)]


def recognises(source: Source) -> bool:
    return _shape_of(source) is not None


def read(source: Source, collector: Collector) -> None:
    if not (shape := _shape_of(source)):
        raise InputError(
            f"{source.label} is not a square matrix of numbers; give each node a row and a "
            f"column. It begins:{source.sample.shown()}"
        )
    collector.notes.append("a square matrix; rows are sources, and columns destinations")
    rows = (row for row in source.sample.all_rows() if row.line >= shape.rows[0].line)
    names = shape.labels or numbered(shape.size)
    if shape.has_row_labels and not shape.labels:
        names = [row.cell(0) for row in shape.rows]
    totals = {names[-1]} if _is_margin(names[-1]) else set()
    if totals:
        collector.notes.append(f"skipped the column {names[-1]!r} as totals")
    done = 0

    def read_row(row: Row) -> None:
        nonlocal done
        done += 1
        name = row.cell(0) if shape.has_row_labels else "".join(names[done - 1 : done])
        if name in totals or (name not in known and _is_margin(name)):
            raise NoRequestError("a row of totals")
        weights = shape.weights(row)
        if not name or not _fits(row, shape) or any(w is None or w < 0 for w in weights):
            raise BadRowError(f"it is not a node's row of {shape.size:,} weights of at least 0")
        collector.include(name)
        for destination, weight in zip(destinations, weights, strict=False):
            if weight:
                collector.weigh(name, destination, weight)

    known, destinations = set(names), names[: len(names) - len(totals)]
    collector.each((Row(1, name, []) for name in destinations), lambda r: collector.include(r.text))
    collector.each(rows, read_row)
    if done < len(destinations) and not (shape.labels and shape.has_row_labels):
        raise InputError(
            f"{source.label} has {shape.size:,} columns of numbers but only {done:,} rows; "
            "give a square matrix, or a table with its node columns in `columns`"
        )
    name_review.undo_number_formatting(collector)


def _weight_in(cell: str) -> float | None:
    if cell in ("0", "0.0", ""):
        return 0
    weight = number_in(cell)
    return 0 if weight is None and is_missing(cell) else weight


def _is_margin(label: str) -> bool:
    return is_total(label) or label == "All"  # The latter is from pandas.


def _fits(row: Row, shape: _Shape) -> bool:
    return row.width <= shape.size + shape.has_row_labels <= len(row.cells)


def _shape_of(source: Source) -> _Shape | None:
    sample, choices = source.sample, source.choices
    is_chosen = choices.format == "matrix"
    if isinstance(sample.splitter, JsonLines) and sample.splitter.keys:
        return None
    widest = max((row.width for row in sample.rows[:20]), default=0)
    # Narrow rows at the top are titles, or the number of nodes.
    start = next((at for at, row in enumerate(sample.rows) if len(row.cells) >= widest - 1), 0)
    for rows in (sample.rows[at:] for at in range(start, start + 3)):
        if len(rows) < 2 or len(rows) > widest + 8:
            continue
        first, below = rows[0], rows[1:]
        cells = [tidy(cell) for cell in first.cells[: first.width]]
        if shape := _labelled(cells, below, whole=sample.whole):
            return shape
        if choices.columns is not None or choices.header is not None:
            continue
        has_words = any(_weight_in(cell) is None for cell in cells)
        is_header = has_words or cells in (numbered(len(cells)), numbered(len(cells) + 1)[1:])
        width = max(row.width for row in rows)
        shapes = [_Shape(rows, [], False, width)]
        if is_header and len({*cells} - {""}) == len(cells) and not headers.node_columns(cells):
            shapes.insert(0 if len(rows) != width else 1, _Shape(below, cells, False, len(cells)))
        if sample.whole and len({row.cell(0) for row in rows}) == len(rows):
            shapes.append(_Shape(rows, [], True, width - 1))
        for shape in shapes:
            if _is_square(shape, whole=sample.whole) and (is_chosen or _is_no_table(shape)):
                return shape
        if not has_words and first.width > 1:
            break  # Only a title may be passed over.
    return None


def _labelled(header: list[str], rows: Sequence[Row], *, whole: bool) -> _Shape | None:
    """A matrix whose first column repeats the labels of its first row."""
    sources = [tidy(row.cell(0)) for row in rows]
    # R leaves out the corner. A number in the corner is more likely the first row of a table.
    has_corner = max(row.width for row in rows) <= len(header)
    if not header or (has_corner and number_in(header[0]) is not None):
        return None
    labels = header[1:] if has_corner else header
    shared = len({*labels} & {*sources})
    if shared < 2 or len({*labels}) < len(labels) or len({*sources}) < len(sources):
        return None
    if labels == numbered(len(labels)) and not header[0] and whole:
        # pandas heads any frame so.
        if len(labels) < 3 or labels != sources:
            return None
    elif 2 * shared < max(len(sources), len(labels) if whole else 0):
        return None
    shape = _Shape(rows, labels, True, len(labels))
    return shape if _holds_weights(shape) else None


def _is_square(shape: _Shape, *, whole: bool) -> bool:
    rows = len(shape.rows)
    is_square = rows == shape.size if whole else rows < shape.size > _CELLS_LOOKED_AT
    return is_square and all(_fits(row, shape) for row in shape.rows) and _holds_weights(shape)


def _holds_weights(shape: _Shape) -> bool:
    corner = shape._replace(size=min(shape.size, _CELLS_LOOKED_AT))
    rows = shape.rows[:_CELLS_LOOKED_AT]
    return 2 * sum(None not in corner.weights(row) for row in rows) > len(rows)


def _is_no_table(shape: _Shape) -> bool:
    """Whether its numbers rule out a table that happens to have as many rows as columns."""
    size = min(shape.size, len(shape.rows), _CELLS_LOOKED_AT)
    rows = shape.rows[:size]
    weights = [shape._replace(size=size).weights(row) for row in rows]
    if shape.size < 3 or any(None in row for row in weights):
        return False
    if not any(weights[at][at] for at in range(size)):
        return shape.size > 3 or not shape.has_row_labels or not rows[0].cell(0).isdecimal()
    if shape.has_row_labels or any(map(headers.is_measure, shape.labels)):
        return False
    columns = [Column(rows, at) for at in range(size)]
    if sum(column.may_be_nodes for column in columns) < 2:
        return True
    is_symmetric = weights == list(map(list, zip(*weights, strict=True)))
    has_clock = any(column.rises for column in columns[:2]) and not columns[-1].rises
    return (is_symmetric and size > 3) or (shape.size >= _PLAINLY_SQUARE and not has_clock)


FORMAT = Format("matrix", "a square demand matrix", recognises, read)
