"""A square demand matrix: a row for each source, and a column for each destination.

Labels may head the columns, the rows, both or neither. Without any, the nodes count from 0.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gread.errors import InputError
from gread.traces.cells import headers
from gread.traces.cells.column_guessing import Column, is_missing, number_in
from gread.traces.cells.json_rows import JsonLines
from gread.traces.cells.rows import Row
from gread.traces.formats import matrix_rows
from gread.traces.gathering.collector import BadRowError, Collector, NoRequestError
from gread.traces.names import numbered, tidy, whole_number_in
from gread.traces.refusal import RefusalError
from gread.traces.source import Format, Source
from gread.traces.tables.screening import is_total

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
    first_line = shape.rows[0].line
    above = [row for row in source.sample.rows if row.line < first_line]
    titles = above[:-1] if shape.labels else above
    collector.notes += [f"skipped line {row.line} as a title: {row.text[:60]!r}" for row in titles]
    names = shape.labels or numbered(shape.size)
    if shape.has_row_labels and not shape.labels:
        names = [_label_in(row.cell(0)) for row in shape.rows]
    if _is_margin(names[-1]):
        collector.notes.append(f"skipped the column {names[-1]!r} as totals")
        names = names[:-1]
    labels = (Row(above[-1].line if above else first_line, name, []) for name in names)
    collector.each(labels, lambda label: collector.include(label.text))
    known, done = set(names), 0

    def read_row(row: Row) -> None:
        nonlocal done
        done += 1
        if done > shape.size and not shape.has_row_labels and _fits(row, shape):
            raise _not_square(source, shape, "more")
        name = _label_in(row.cell(0)) if shape.has_row_labels else "".join(names[done - 1 : done])
        if name not in known and _is_margin(name):
            raise NoRequestError("a row of totals")
        weights = shape.weights(row)
        if not name or not _fits(row, shape) or any(w is None or w < 0 for w in weights):
            raise BadRowError(f"it is not a node's row of {shape.size:,} weights of at least 0")
        collector.include(name)
        if name not in known:
            collector.remark("took rows whose label heads no column as further nodes", row.line)
        for destination, weight in zip(names, weights, strict=False):
            if weight:
                collector.weigh(name, destination, weight)

    collector.each((row for row in source.sample.all_rows() if row.line >= first_line), read_row)
    if done < len(names) and not (shape.labels and shape.has_row_labels):
        raise _not_square(source, shape, f"only {done:,}")


def _not_square(source: Source, shape: _Shape, rows: str) -> InputError:
    is_series = matrix_rows.nodes_in(shape.size) > 2
    return RefusalError(
        f"{source.label} has {shape.size:,} columns of numbers but {rows} rows",
        ["if each row is a whole matrix, use `format='matrix-rows'`"] if is_series else [],
        "give a square matrix, or a table whose node columns are headed src and dst",
    )


def _label_in(cell: str) -> str:
    return whole_number_in(label := tidy(cell)) or label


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
        if len(rows) < 2 or (len(rows) > 2 * widest and not is_chosen):
            continue
        first = rows[0].cells[: rows[0].width]
        header = list(map(_label_in, first))
        if shape := _labelled(header, rows[1:], whole=sample.whole, is_chosen=is_chosen):
            return shape
        if choices.columns is not None or choices.header is not None:
            return None
        if headers.node_columns(header):
            return None
        has_words = any(_weight_in(cell.strip()) is None for cell in first)
        for shape in _partly_labelled(header, rows, has_words=has_words, whole=sample.whole):
            if _is_square(shape, whole=sample.whole) and (is_chosen or _is_no_table(shape)):
                if not is_chosen and _is_series(shape, whole=sample.whole):
                    return None
                return shape
        if not has_words and len(first) > 1:
            return None  # Only a title may be passed over.
    return None


def _labelled(
    header: list[str], rows: Sequence[Row], *, whole: bool, is_chosen: bool
) -> _Shape | None:
    """A matrix whose first column repeats the labels of its first row."""
    sources = [_label_in(row.cell(0)) for row in rows]
    # R leaves out the corner. A number in the corner is more likely the first row of a table.
    has_corner = max(row.width for row in rows) <= len(header)
    if not header or (has_corner and number_in(header[0]) is not None):
        return None
    labels = header[1:] if has_corner else header
    if not labels or len({*labels}) < len(labels) or len({*sources}) < len(sources):
        return None
    shape = _Shape(rows, labels, True, len(labels))
    if is_chosen and has_corner and (not header[0] or None in map(_weight_in, sources)):
        return shape  # The senders and the receivers may be different lists.
    shared = len({*labels} & {*sources})
    if shared < 2 or 2 * shared < max(len(sources), len(labels) if whole else 0):
        return None
    # A line of counts may stand above any table, and pandas numbers the columns of any frame.
    is_weak = not has_corner or (not header[0] and labels == numbered(len(labels)))
    if is_weak and whole and (labels != sources or (len(labels) < 3 and labels[0].isdecimal())):
        return None
    return shape if _holds_weights(shape) else None


def _partly_labelled(
    header: list[str], rows: Sequence[Row], *, has_words: bool, whole: bool
) -> Iterator[_Shape]:
    """The shapes that the rows may have, with labels on one side or on neither."""
    width = max(len(header), *(row.width for row in rows))
    is_numbering = header in (numbered(len(header)), numbered(len(header) + 1)[1:])
    if (has_words or is_numbering) and len({*header} - {""}) == len(header):
        yield _Shape(rows[1:], header, False, len(header))
    if any(row.cell(0) for row in rows):
        # An empty diagonal leaves the last column short of a cell, and perhaps of all of them.
        yield _Shape(rows, [], False, max(width, min(len(rows), len(rows[0].cells))))
    if whole and len({row.cell(0) for row in rows}) == len(rows):
        yield _Shape(rows, [], True, width - 1)


def _is_square(shape: _Shape, *, whole: bool) -> bool:
    rows = len(shape.rows)
    is_square = rows == shape.size if whole else rows < shape.size > _CELLS_LOOKED_AT
    return is_square and all(_fits(row, shape) for row in shape.rows) and _holds_weights(shape)


def _holds_weights(shape: _Shape) -> bool:
    corner = shape._replace(size=min(shape.size, _CELLS_LOOKED_AT))
    rows = shape.rows[:_CELLS_LOOKED_AT]
    return 2 * sum(None not in corner.weights(row) for row in rows) > len(rows)


def _is_series(shape: _Shape, *, whole: bool) -> bool:
    """Whether each row looks more like a flattened matrix than they do like one together."""
    nodes = matrix_rows.nodes_in(shape.size)
    rows = [shape.weights(row) for row in shape.rows[:_PLAINLY_SQUARE]]
    if nodes < 3 or shape.has_row_labels or not any(row[at] for at, row in enumerate(rows)):
        return False
    if shape.size == matrix_rows.ABILENE_CELLS:
        return not whole
    is_dense = all(2 * sum(map(bool, row)) > shape.size for row in rows)
    return is_dense and not any(any(row[:: nodes + 1]) for row in rows)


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
