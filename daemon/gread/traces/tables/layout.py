"""Where a table's requests begin, and which of its columns are the nodes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from gread.errors import InputError
from gread.traces.cells import column_guessing, headers
from gread.traces.cells.column_guessing import Kind
from gread.traces.cells.json_rows import JsonLines
from gread.traces.cells.rows import COMMENT_MARKS, Row, usual_width
from gread.traces.cells.sample import MOST_TITLE_ROWS, Sample
from gread.traces.names import tidy
from gread.traces.source import Columns, ConvertedTable, Source

_UNIT = re.compile(r"|-+|\[.*\]|\(.*\)|[mnuµ]?s(ec(onds)?)?|[kKMG]?B|bytes|id|units?|text")
_NEIGHBOURS_TO_PAIRS = (
    "tr ',;:\\r' '    ' < FILE | "
    "awk '!/^[#%]/ {for (i = 2; i <= NF; i++) print $1, $i}' | gread run -"
)
_RULE = re.compile(r"[-+:|,;\s]+")


@dataclass
class TableLayout:
    rows: list[Row]  # The sample's rows of data.
    header: Row | None = None
    units: Row | None = None  # Below the header.
    width: int = 0
    least_width: int = 0  # A narrower row is bad: its nodes may have shifted into other columns.
    any_width: bool = False
    source: int = 0
    destination: int = 1
    weight: int | None = None  # Only a demand matrix has one.
    counts: Sequence[int] = ()  # From a first line of counts.
    marks_in_names: tuple[str, ...] = ()  # Comment marks with which this file's names begin.
    notes: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [tidy(cell) for cell in self.header.cells] if self.header else []

    def column_name(self, column: int) -> str:
        name = "".join(self.names[column : column + 1])
        return f"column {column + 1}" + (f" ({name[:40]})" if name else "")

    @property
    def choice(self) -> str:
        source, destination = map(self.column_name, (self.source, self.destination))
        return f"the source is {source} and the destination {destination}"


def find_layout(source: Source, usual_columns: Columns | None = None) -> TableLayout:
    """`usual_columns` are where the format keeps its nodes, unless the user chooses others."""
    sample, columns, header = source.sample, source.choices.columns, source.choices.header
    wanted = parse_columns(usual_columns if columns is None else columns)
    layout = TableLayout(sample.rows)
    if isinstance(sample.splitter, JsonLines) and sample.splitter.keys:
        layout.header = Row(0, "", list(sample.splitter.keys))
    elif isinstance(source.content, ConvertedTable) and source.content.has_header and sample.rows:
        layout.header, *layout.rows = sample.rows
    elif header is not False:
        _find_header(sample, layout, wanted, forced=bool(header))
    return _with_columns(source, layout, wanted)


def layout_below(source: Source, place: int) -> TableLayout:
    """For a format whose pairs follow that row of the sample, in the first two columns."""
    wanted = parse_columns(source.choices.columns) or ["1", "2"]
    return _with_columns(source, TableLayout(source.sample.rows[place + 1 :]), wanted)


def _with_columns(source: Source, layout: TableLayout, wanted: list[str]) -> TableLayout:
    sample = source.sample
    if not layout.rows:
        raise InputError(f"{sample.label} has no requests below its header; add one on each row")
    layout.width = layout.header.width if layout.header else usual_width(layout.rows)
    if wanted:
        chosen = [column_for(word, layout, sample) for word in wanted]
        if len(set(chosen)) < len(chosen):
            raise InputError("`columns` names a column twice; name different ones")
        layout.source, layout.destination = chosen[:2]
        layout.weight = chosen[2] if chosen[2:] else None
        layout.least_width, layout.any_width = max(chosen) + 1, True
    else:
        _choose_columns(source, layout)
        layout.least_width = 2 if {layout.source, layout.destination} == {0, 1} else layout.width
    if min(layout.source, layout.destination) == 0:
        _find_marks_in_names(sample, layout)
    if source.choices.columns is None:
        asked = source.choices.requests is not None
        layout.weight = _weight_column(layout, whole=sample.whole, asked=asked)
    return layout


def parse_columns(columns: Columns | None) -> list[str]:
    if columns is None:
        return []
    words = [
        tidy(str(word)) for word in (columns.split(",") if isinstance(columns, str) else columns)
    ]
    if len(words) not in (2, 3) or not all(words):
        raise InputError(f"`columns` is {columns!r}; give two, such as src,dst or 2,3")
    return words


def _find_header(sample: Sample, layout: TableLayout, wanted: list[str], *, forced: bool) -> None:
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
            if row.problem or is_remarked or not (is_counts or has_words):
                return at
        elif len(below) < 2 or not all(
            column_guessing.looks_like_header(words, below[1:]) for words in (row, below[0])
        ):
            return at  # Of two rows of words, only the second is the header.
    return 0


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


def column_for(word: str, layout: TableLayout, sample: Sample, argument: str = "columns") -> int:
    names = [name.casefold() for name in layout.names]
    if word.isdecimal() and len(word) < 9:
        if 1 <= int(word) <= max(layout.width, usual_width(layout.rows)):
            return int(word) - 1
    elif names.count(word.casefold()) == 1:
        return names.index(word.casefold())
    raise InputError(
        f"`{argument}`: {sample.label} has no single column {word!r}; use a name from its header "
        f"or a number from 1 to {layout.width}. It begins:{sample.shown()}"
    )


def _choose_columns(source: Source, layout: TableLayout) -> None:
    sample, choices = source.sample, source.choices
    groups = headers.node_columns(layout.names)
    rows = [row for row in layout.rows if row.width == layout.width] or layout.rows
    is_trusted = bool(groups or sample.declaration.binding) or choices.format == "table"
    if not is_trusted and not layout.header and not choices.skip_bad_rows:
        _check_even(sample, layout)
    if not is_trusted and (content := column_guessing.other_content(rows[:500])):
        raise InputError(
            f"{sample.label} holds {content}; give a table with both ends of each request, or if "
            f"it is one, head their columns src and dst. It begins:{sample.shown()}"
        )
    if groups:
        pair = groups[0][0] if len(groups[0]) == 1 else None
    elif layout.width < 2:
        raise InputError(
            f"{sample.label} has one column, and a request needs two; separate the source and "
            f"the destination with a comma, a tab or spaces. It begins:{sample.shown()}"
        )
    elif headers.names_one_side(layout.names) or _is_cross_table(layout, rows):
        pair = None
    else:
        pair = column_guessing.guess_node_columns(rows, layout.width)
    if pair is None and not groups and column_guessing.are_measurements(rows[:100], layout.width):
        raise InputError(
            f"{sample.label} holds measurements, and no two columns of nodes; give a table with "
            f"both ends of each request{_if_a_matrix(layout, rows)}. It begins:{sample.shown()}"
        )
    if pair is None:
        raise InputError(
            f"cannot tell which two columns of {sample.label} are the nodes; give them with "
            f"`columns='SRC,DST'`, by name or counted from 1{_if_a_matrix(layout, rows)}. "
            f"It begins:{sample.shown()}"
        )
    layout.source, layout.destination = pair
    if not is_trusted and (reason := _why_no_nodes(layout, rows)):
        raise InputError(
            f"columns {pair[0] + 1} and {pair[1] + 1} of {sample.label} do not look like sources "
            f"and destinations: {reason}; give a table with both ends of each request, or if "
            f"these are nodes, head them src and dst. It begins:{sample.shown()}"
        )
    if not layout.header:
        first = layout.rows[0]
        layout.notes.append(
            f"no header; {layout.choice}, so line {first.line} goes from "
            f"{first.cell(pair[0])[:40]!r} to {first.cell(pair[1])[:40]!r}"
        )
    elif len(groups) != 1:
        layout.notes.append(f"{layout.choice} (`columns` chooses others)")


def _check_even(sample: Sample, layout: TableLayout) -> None:
    """Skipping bad rows is no remedy where a good part of the file would go."""
    width = max(layout.width, 2)
    # What passed for a title is a row too if it has a name that the others have.
    names = {cell for row in layout.rows for cell in row.cells if not cell.isdecimal()}
    rows = [row for row in sample.rows if row.line >= layout.rows[0].line or {*row.cells} & names]
    widths = [row.width for row in rows if not row.cell(width).startswith("#")]
    has_bad_rows = any(cells < 2 or cells > width for cells in widths)
    is_ragged = has_bad_rows and (len(set(widths)) > 2 or layout.width < 2 < max(widths))
    uneven = sum(cells != layout.width for cells in widths)
    if is_ragged and 4 * uneven >= len(rows):
        raise InputError(
            f"{sample.label} is no table of requests: its rows have from {min(widths)} to "
            f"{max(widths)} cells. If each lists a node and then its neighbours, convert it with "
            f"`{_NEIGHBOURS_TO_PAIRS}`. It begins:{sample.shown()}"
        )


def _why_no_nodes(layout: TableLayout, rows: list[Row]) -> str:
    pair = layout.source, layout.destination
    for name in (layout.header.cell(column) for column in pair if layout.header):
        if headers.is_measure(name):
            return f"one is headed {name!r}"
    return column_guessing.why_no_nodes(rows[:500], pair)


def _is_cross_table(layout: TableLayout, rows: list[Row]) -> bool:
    """Whether it has an empty corner, words down its side, and numbers inside."""
    if layout.names[:1] != [""] or layout.width < 4:
        return False
    kinds = [[column_guessing.kind_of(row.cell(at)) for row in rows[:20]] for at in range(4)]
    return Kind.NUMBER not in kinds[0] and all(Kind.TEXT not in column for column in kinds[1:])


def _if_a_matrix(layout: TableLayout, rows: list[Row]) -> str:
    """The other remedy, for numbers in the shape of a matrix."""
    width = rows[0].width
    if any(column_guessing.number_in(rows[0].cell(at)) is None for at in range(1, width)):
        return ""
    if width - len(rows) in (0, 1) or _is_cross_table(layout, rows):
        return ", or if it is a demand matrix, use `format='matrix'`"
    cells = width - (column_guessing.kind_of(rows[0].cell(0)) == Kind.TIME)
    if cells > 4 and math.isqrt(cells) ** 2 == cells:
        return ", or if each row is a whole demand matrix, use `format='matrix-rows'`"
    return ""


def _weight_column(layout: TableLayout, *, whole: bool, asked: bool) -> int | None:
    """The column that makes the table a matrix. `asked` says that the user wants to sample."""
    pair = layout.source, layout.destination
    rows = [row for row in layout.rows if row.width == layout.width]
    pairs_once = column_guessing.lists_pairs_once(rows, pair)
    named = headers.probability_column(layout.names)
    if named is not None and (pairs_once or layout.width == 3):
        return named
    if layout.width != 3 or 2 in pair:
        weights = [name for name in layout.names if headers.is_weight(name)]
        if weights and pairs_once and layout.width > 3:
            columns = f"{pair[0] + 1},{pair[1] + 1},{layout.names.index(weights[0]) + 1}"
            layout.notes.append(
                f"each row was taken as one request; if {weights[0]!r} holds the weights of a "
                f"demand matrix, sample it with `columns='{columns}'`"
            )
        return None
    if layout.header and not headers.is_weight(layout.names[2]):
        return None
    column = column_guessing.Column(rows, 2)
    # A pair may be listed twice, but then only the sum shows a matrix, and times can match that.
    clear = pairs_once or (whole and column.numbers != sorted(column.numbers))
    if clear and column_guessing.looks_like_probabilities(column.numbers, whole=whole):
        return 2
    if not pairs_once or not column.numbers or column.rises:
        return None
    if not asked and not column.may_be_nodes:
        layout.notes.append(
            "each row was taken as one request; if column 3 holds the weights of a demand "
            "matrix, sample it with `requests`"
        )
    return 2 if asked else None


def _find_marks_in_names(sample: Sample, layout: TableLayout) -> None:
    """If `#general` is a destination, a row that starts with # may be a request."""
    other = max(layout.source, layout.destination)
    names = {row.cell(other) for row in layout.rows + sample.comments if row.width == layout.width}
    layout.marks_in_names = tuple(
        mark for mark in COMMENT_MARKS if any(starts_name(name, mark) for name in names)
    )


def starts_name(cell: str, mark: str) -> bool:
    """Whether the cell is like `#general`, and unlike `# a remark` or `#####`."""
    return cell.startswith(mark) and cell[len(mark) : len(mark) + 1].isalnum()
