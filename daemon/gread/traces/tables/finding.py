"""Finding a table's layout: first its header, then its nodes, then any weights."""

from gread.errors import InputError
from gread.traces.cells.json_rows import JsonLines
from gread.traces.cells.rows import COMMENT_MARKS, Row, starts_name, usual_width
from gread.traces.cells.sample import Sample
from gread.traces.source import Columns, ConvertedTable, Source
from gread.traces.tables.ends import choose_ends
from gread.traces.tables.heading import find_header
from gread.traces.tables.layout import TableLayout, column_for, parse_columns
from gread.traces.tables.lookalikes import refuse_other_text
from gread.traces.tables.weights import weight_column


def find_layout(source: Source, usual_columns: Columns | None = None) -> TableLayout:
    """`usual_columns` are where the format keeps its nodes, unless the user chooses others."""
    sample, columns, header = source.sample, source.choices.columns, source.choices.header
    wanted = parse_columns(columns) or _as_counted(source, parse_columns(usual_columns))
    layout = TableLayout(sample.rows)
    if isinstance(sample.splitter, JsonLines) and sample.splitter.keys:
        layout.header = Row(0, "", list(sample.splitter.keys))
    elif isinstance(source.content, ConvertedTable) and source.content.has_header and sample.rows:
        layout.header, *layout.rows = sample.rows
    elif header is not False:
        find_header(sample, layout, wanted, forced=bool(header))
    return _with_columns(source, layout, wanted)


def layout_below(source: Source, place: int) -> TableLayout:
    """For a format whose pairs follow that row of the sample, in the first two columns."""
    wanted = parse_columns(source.choices.columns) or _as_counted(source, ["1", "2"])
    return _with_columns(source, TableLayout(source.sample.rows[place + 1 :]), wanted)


def _as_counted(source: Source, words: list[str]) -> list[str]:
    """A format counts its columns from the first that is used, and a user from the sheet's."""
    return [str(int(word) + source.margin) if word.isdecimal() else word for word in words]


def _with_columns(source: Source, layout: TableLayout, wanted: list[str]) -> TableLayout:
    sample = source.sample
    if not layout.rows:
        if len(sample.rows) > 1:
            refuse_other_text(sample, sample.rows)
        raise InputError(f"{sample.label} has no requests below its header; add one on each row")
    layout.margin = source.margin
    layout.width = layout.header.width if layout.header else usual_width(layout.rows)
    if wanted:
        chosen = [column_for(word, layout, sample) for word in wanted]
        if len(set(chosen)) < len(chosen):
            raise InputError("`columns` names a column twice; name different ones")
        layout.source, layout.destination = chosen[:2]
        layout.weight = chosen[2] if chosen[2:] else None
        layout.least_width, layout.any_width = max(chosen) + 1, True
    else:
        choose_ends(source, layout)
        layout.least_width = 2 if {layout.source, layout.destination} == {0, 1} else layout.width
    if min(layout.source, layout.destination) == 0:
        _find_marks_in_names(sample, layout)
    if source.choices.columns is None:
        asked = source.choices.requests is not None
        layout.weight = weight_column(layout, whole=sample.whole, asked=asked)
    return layout


def _find_marks_in_names(sample: Sample, layout: TableLayout) -> None:
    """If `#general` is a destination, a row that starts with # may be a request."""
    other = max(layout.source, layout.destination)
    names = {row.cell(other) for row in layout.rows + sample.comments if row.width == layout.width}
    layout.marks_in_names = tuple(
        mark for mark in COMMENT_MARKS if any(starts_name(name, mark) for name in names)
    )
