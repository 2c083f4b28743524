"""What stands above a table's requests: titles, a header, units, or counts."""

import re
from itertools import dropwhile

from gread.traces.cells import column_guessing, headers
from gread.traces.cells.rows import Row, usual_width
from gread.traces.cells.sample import MOST_TITLE_ROWS, Sample
from gread.traces.names import tidy
from gread.traces.tables.layout import TableLayout

_UNIT = re.compile(r"|-+|\[.*\]|\(.*\)|[mnuµ]?s(ec(onds)?)?|[kKMG]?B|bytes|id|units?|text")
_RULE = re.compile(r"[-+:|,;\s]+")


def find_header(sample: Sample, layout: TableLayout, wanted: list[str], *, forced: bool) -> None:
    rows = sample.rows
    start = _named_header(rows, wanted)
    if start is not None:
        layout.header = _over_row_names(rows[start], rows[start + 1 :])
        titles, layout.rows = rows[:start], rows[start + 1 :]
        if layout.rows and not sample.declaration.binding and _is_units_row(layout.rows[0]):
            layout.units = layout.rows.pop(0)
            titles.append(layout.units)
    else:
        start = _count_titles(rows)
        titles, layout.rows = rows[:start], rows[start:]
        layout.header = _commented_header(sample, layout.rows)
        if not layout.header and not (forced and titles):
            _take_first_row(sample, layout, forced=forced)
    for title in titles[:3]:
        kind = "counts" if column_guessing.counts_in(title) else "a title"
        layout.notes.append(f"skipped line {title.line} as {kind}: {title.text[:60]!r}")
    if titles[3:]:
        layout.notes.append(f"skipped {len(titles) - 3} more lines of title")


def _named_header(rows: list[Row], wanted: list[str]) -> int | None:
    """The place of the row that names the node columns."""
    names = {word.casefold() for word in wanted if not word.isdecimal()}
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if names:
            if names <= {tidy(cell).casefold() for cell in row.cells}:
                return at
        elif _is_header(row, rows[:at], rows[at + 1 :]):
            return at
    return None


def _is_header(row: Row, above: list[Row], below: list[Row]) -> bool:
    """Whether the row has a header's words, and is neither a title nor a request."""
    if not (groups := headers.node_columns(row.cells)):
        return False
    pair = groups[0][0]
    if not below:
        return not above or above[-1].width != row.width
    width = usual_width(below)
    fits = abs(width - row.width) <= 1
    # "Traffic from A to B" has the words, but not the shape of the rows below it.
    if below[0].width != row.width and headers.node_columns(below[0].cells):
        return False
    words = [row.cell(column) for column in pair]
    others = [other for other in below if other.cells != row.cells]
    recurs = any(other.cell(column) in words for other in others for column in pair)
    first = all(other.width != row.width for other in above)
    if headers.is_plain(*words):
        return (first or not recurs) and (fits or max(pair) < width)
    return fits and first and not recurs and not _is_like(row, others, pair)


def _is_like(row: Row, below: list[Row], pair: tuple[int, int]) -> bool:
    """Whether `client1 server1` is followed by names that differ only in their digits."""
    shapes = {re.sub(r"\d+", "0", other.cell(column)) for other in below for column in pair}
    return any(re.sub(r"\d+", "0", row.cell(column)) in shapes for column in pair)


def _over_row_names(header: Row, below: list[Row]) -> Row:
    """R and pandas number the rows, and leave that column out of the header."""
    numbered = any(
        all(row.cell(0) == str(number) for number, row in enumerate(below, start))
        for start in (0, 1)
    )
    if len(below) > 1 and numbered and usual_width(below) == len(header.cells) + 1:
        return header._replace(cells=["", *header.cells])
    return header


def _is_units_row(row: Row) -> bool:
    """Whether the row below the header gives units, or underlines it."""
    if _RULE.fullmatch(row.text) and row.text.count("-") > 1:
        return True
    return row.width > 2 and all(_UNIT.fullmatch(cell.strip()) for cell in row.cells)


def _count_titles(rows: list[Row]) -> int:
    """How many rows above a table with no known header are not part of it."""
    width = usual_width(rows)
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        below = rows[at + 1 :]
        if row.width != width:
            counts = column_guessing.counts_in(row)
            # Below a title, only `nodes nodes edges` is plainly no request.
            is_counts = 0 < len(counts) <= 3 if at == 0 else counts[:-1] == counts[:1] * 2 != []
            is_remarked = row.cell(width).startswith("#")
            has_words = re.search(r"[^\W\d]|---|===", row.text)
            if (
                row.problem
                or is_remarked
                or _has_only_gaps(row, below, width)
                or not (is_counts or has_words)
            ):
                return at
        elif len(below) < 2 or not all(
            column_guessing.looks_like_header(words, below[1:]) for words in (row, below[0])
        ):
            return at  # Of two rows of words, only the second is the header.
    return 0


def _has_only_gaps(row: Row, below: list[Row], width: int) -> bool:
    """Whether it differs from the table only in empty last cells, as later rows do too."""
    table = list(dropwhile(lambda other: other.width != width, below))
    return row.width > 1 and any(
        len(row.cells) == len(other.cells) == len(table[0].cells) and row.width == other.width
        for other in table
    )


def _commented_header(sample: Sample, rows: list[Row]) -> Row | None:
    """A header such as `# src dst time`, as numpy and SNAP write it."""
    above = [comment for comment in sample.comments if rows and comment.line < rows[0].line]
    for comment in reversed(above[-MOST_TITLE_ROWS:]):
        cells = [cell.lstrip("#%/ \ufeff") for cell in comment.cells]
        header = comment._replace(cells=cells[1:] if cells[:1] in ([""], ["fields"]) else cells)
        groups = headers.node_columns(header.cells)
        if groups and header.width == usual_width(rows):
            return header
    return None


def _take_first_row(sample: Sample, layout: TableLayout, *, forced: bool) -> None:
    """Set aside a first row that is a header in words that we do not know, or counts."""
    if not layout.rows:
        return
    first, *below = layout.rows
    if forced:
        layout.header, layout.rows = first, below
        return
    if column_guessing.looks_like_header(first, below):
        layout.header, kind = first, "a header"
    elif _sizes_a_matrix(first, sample):
        kind = "counts"
    elif first.width == 2 and column_guessing.looks_like_counts(first, below, whole=sample.whole):
        layout.counts, kind = column_guessing.counts_in(first), "counts"
    else:
        return
    layout.rows = below
    layout.notes.append(set_aside(first, kind))


def _sizes_a_matrix(row: Row, sample: Sample) -> bool:
    """Whether it is `rows columns entries`, with which a Matrix Market file begins."""
    if len(counts := column_guessing.counts_in(row)) != 3:
        return False
    marked = any(comment.text.lstrip("%").startswith("MatrixMarket") for comment in sample.comments)
    return marked or (counts[0] == counts[1] and counts[2] == len(sample.rows) - 1 > 2)


def set_aside(row: Row, kind: str) -> str:
    return f"took line {row.line} for {kind}: {row.text[:60]!r} (`header=False` makes it a request)"
