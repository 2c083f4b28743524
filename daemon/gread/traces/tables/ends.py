"""Which two of a table's columns are the nodes, when the user has not said."""

import math
from collections.abc import Sequence
from itertools import combinations

from gread.errors import InputError
from gread.traces.cells import column_guessing, headers
from gread.traces.cells.column_guessing import Kind, kind_of
from gread.traces.cells.json_rows import JsonLines
from gread.traces.cells.rows import Row
from gread.traces.refusal import EXPORT, RefusalError
from gread.traces.source import ConvertedTable, Source
from gread.traces.tables import lookalikes
from gread.traces.tables.layout import Pair, TableLayout

_ROWS_LOOKED_AT = 200
_FEW_ROWS = 10  # So few can rise by chance.
_MOST_COLUMNS = 64
_MOST_PAIRS = 20
_MOST_OFFERED = 2


def choose_ends(source: Source, layout: TableLayout) -> None:
    groups = headers.node_columns(layout.names)
    is_trusted = bool(source.sample.declaration.binding) or source.choices.format == "table"
    if not is_trusted:
        _refuse_other_content(source, layout, is_headed=bool(groups))
    if groups:
        pair, is_plain = _by_header(source, layout, groups)
    else:
        pair, is_plain = _by_values(source, layout, is_trusted=is_trusted), False
    layout.source, layout.destination = pair
    if not layout.header:
        first = layout.rows[0]
        layout.notes.append(
            f"no header; {layout.choice}, so line {first.line} goes from "
            f"{first.cell(pair[0])[:40]!r} to {first.cell(pair[1])[:40]!r}"
        )
    elif not is_plain:
        layout.notes.append(f"{layout.choice} (`columns` chooses others)")


def _refuse_other_content(source: Source, layout: TableLayout, *, is_headed: bool) -> None:
    sample = source.sample
    if not is_headed and headers.are_spans(layout.names):
        raise InputError(
            f"{sample.label} holds the spans of a distributed trace, each with only one service; "
            "export a table of the calls, from each parent's service to its child's"
        )
    if isinstance(sample.splitter, JsonLines) or (
        isinstance(source.content, ConvertedTable) and layout.header
    ):
        return
    # Code and prose have the words of a header too, but no table below them.
    if not is_headed or not _is_table(
        layout, has_titles=layout.header is not None and sample.rows[0].line < layout.header.line
    ):
        lookalikes.refuse_other_text(sample, layout.rows)
    if not layout.header and not source.choices.skip_bad_rows:
        lookalikes.refuse_uneven_rows(sample, layout.rows, layout.width)


def _is_table(layout: TableLayout, *, has_titles: bool) -> bool:
    rows = layout.rows[:_ROWS_LOOKED_AT]
    fitting = sum(row.width <= layout.width <= len(row.cells) for row in rows)
    return 2 * fitting >= len(rows) and fitting > has_titles


def _by_header(source: Source, layout: TableLayout, groups: list[list[Pair]]) -> tuple[Pair, bool]:
    """The pair, and whether the header left no choice."""
    pairs = [pair for group in groups for pair in group][:_MOST_PAIRS]
    if len(pairs) == 1 and not _is_part_of_a_node(layout, pairs[0]):
        return pairs[0], True
    filled = {pair: _lines_with(layout.rows, pair) for pair in pairs}
    groups = [[pair for pair in group if filled.get(pair)] for group in groups]
    best = next(filter(None, groups), pairs[:1])
    whole_nodes = [pair for pair in best if not _is_part_of_a_node(layout, pair)]
    best = whole_nodes or _addresses(layout, groups) or best
    best = [pair for pair in best if all(map(layout.holds_addresses, pair))] or best
    best = [pair for pair in best if headers.is_id(layout.names[pair[0]])] or best
    # IPv4 and IPv6 may have a pair of columns each, of which a row fills one.
    layout.other_ends = [
        pair
        for pair in pairs
        if pair != best[0]
        and not filled[pair] & filled.get(best[0], filled[pair])
        and not _is_part_of_a_node(layout, pair)
    ]
    if len(rivals := [pair for pair in best if pair not in layout.other_ends]) > 1:
        raise _cannot_tell(source, layout, rivals)
    return best[0], False


def _lines_with(rows: Sequence[Row], pair: Pair) -> set[int]:
    return {row.line for row in rows if row.cell(pair[0]) or row.cell(pair[1])}


def _is_part_of_a_node(layout: TableLayout, pair: Pair) -> bool:
    return headers.is_beside_an_address(layout.names[pair[0]])


def _addresses(layout: TableLayout, groups: list[list[Pair]]) -> list[Pair]:
    """The surest of the pairs that hold IP addresses, else two such columns with like names."""
    for group in groups:
        if pairs := [p for p in group if all(layout.holds_addresses(column) for column in p)]:
            return pairs
    found = list(filter(layout.holds_addresses, range(min(layout.width, _MOST_COLUMNS))))
    if len(found) != 2 or not headers.are_siblings(*(layout.names[column] for column in found)):
        return []
    return [_source_first(layout, (found[0], found[1]))]


def _source_first(layout: TableLayout, pair: Pair) -> Pair:
    """The source stands on the left, unless a heading hints otherwise."""
    hints = [bool(layout.header and headers.names_a_destination(layout.names[at])) for at in pair]
    return (pair[1], pair[0]) if hints == [True, False] else pair


def _by_values(source: Source, layout: TableLayout, *, is_trusted: bool) -> Pair:
    label, shown = source.label, source.sample.shown()
    rows = [row for row in layout.rows if row.width == layout.width] or layout.rows
    if layout.width < 2:
        raise InputError(
            f"{label} has one column, and a request needs two; separate the source and the "
            f"destination with a comma, a tab or spaces. It begins:{shown}"
        )
    pair = None
    if not headers.names_one_side(layout.names) and not _is_cross_table(layout, rows):
        pair = column_guessing.guess_node_columns(rows, layout.width)
    if pair is None and column_guessing.are_measurements(rows[:100], layout.width):
        cause = f"{label} holds measurements, and no two columns of nodes"
        raise RefusalError(cause, _if_a_matrix(layout, rows), shown=shown)
    if pair is None:
        raise _cannot_tell(source, layout, _possible_pairs(layout, rows))
    if not is_trusted and (reason := _why_no_nodes(layout, rows, pair)):
        raise RefusalError(
            f"columns {layout.number(pair[0])} and {layout.number(pair[1])} of {label} do not "
            f"look like sources and destinations: {reason}",
            _choosing(layout, _possible_pairs(layout, rows)),
            f"{EXPORT}, and head them src and dst",
            shown,
        )
    return _source_first(layout, pair)


def _why_no_nodes(layout: TableLayout, rows: Sequence[Row], pair: Pair) -> str:
    for name in (layout.header.cell(column) for column in pair if layout.header):
        if headers.is_measure(name):
            return f"one is headed {name!r}"
    return column_guessing.why_no_nodes(rows[:500], pair)


def _cannot_tell(source: Source, layout: TableLayout, pairs: Sequence[Pair]) -> RefusalError:
    rows = [row for row in layout.rows if row.width == layout.width] or layout.rows
    cause = f"cannot tell which two columns of {source.label} are the nodes"
    return RefusalError(
        cause if pairs else f"{cause}, as no two seem to hold the same kind of names",
        [*_choosing(layout, pairs), *_if_a_matrix(layout, rows)],
        f"{EXPORT}, and head them src and dst",
        source.sample.shown(),
    )


def _choosing(layout: TableLayout, pairs: Sequence[Pair]) -> list[str]:
    def remedy(pair: Pair) -> str:
        row = next((row for row in layout.rows if row.cell(pair[0])), layout.rows[0])
        one, other = (row.cell(column)[:20].replace("`", "'") for column in pair)
        return f"if line {row.line} goes from {one!r} to {other!r}, use {layout.as_argument(*pair)}"

    return list(map(remedy, pairs[:_MOST_OFFERED]))


def _possible_pairs(layout: TableLayout, rows: Sequence[Row]) -> list[Pair]:
    """Those that would give a sensible reading, the likeliest first."""
    rows = rows[:_ROWS_LOOKED_AT]
    if not lookalikes.is_even(layout.rows) and not layout.header:
        return []
    columns = column_guessing.columns_of_names(rows, layout.width)
    scores = {}
    for (one, first), (other, second) in combinations(columns.items(), 2):
        shared = len(first.values & second.values) / len(first.values | second.values)
        are_siblings = layout.header and headers.are_siblings(
            layout.names[one], layout.names[other]
        )
        # Under headings that have nothing in common, only the values speak for a pair.
        is_ranged = first.numbers and not layout.header
        is_alike = are_siblings or is_ranged or first.is_address or shared >= 0.3
        is_counting = (first.rises or second.rises) and len(rows) > _FEW_ROWS
        is_idle = is_counting or (first.is_constant and second.is_constant)
        if is_alike and not is_idle and (likeness := first.likeness(second)) >= 0.25:
            scores[one, other] = likeness + bool(are_siblings) + 0.1 * (other == one + 1)
    close = [pair for pair in scores if scores[pair] + 0.5 > max(scores.values())]
    likeliest = sorted(close, key=scores.__getitem__, reverse=True)[:_MOST_PAIRS]
    return [
        _source_first(layout, pair) for pair in likeliest if not _why_no_nodes(layout, rows, pair)
    ]


def _is_cross_table(layout: TableLayout, rows: Sequence[Row]) -> bool:
    """Whether it has an empty corner, words down its side, and numbers inside."""
    if layout.names[:1] != [""] or layout.width < 4:
        return False
    kinds = [[kind_of(row.cell(at)) for row in rows[:20]] for at in range(4)]
    has_words = Kind.NUMBER not in kinds[0] and any(kinds[0])
    return has_words and all(Kind.TEXT not in column for column in kinds[1:])


def _if_a_matrix(layout: TableLayout, rows: Sequence[Row]) -> list[str]:
    """The remedy for numbers in the shape of a matrix."""
    width = rows[0].width
    if any(column_guessing.number_in(rows[0].cell(at)) is None for at in range(1, width)):
        return []
    if width - len(rows) in (0, 1) or _is_cross_table(layout, rows):
        return ["if it is a demand matrix, use `format='matrix'`"]
    cells = width - (kind_of(rows[0].cell(0)) == Kind.TIME)
    if cells > 4 and math.isqrt(cells) ** 2 == cells:
        return ["if each row is a whole demand matrix, use `format='matrix-rows'`"]
    return []
