"""A table with a request on each row. It is what remains when no other format knows the input."""

import re
from collections.abc import Container, Iterator, Sequence

from gread.errors import InputError
from gread.traces import spreadsheet
from gread.traces.cells import column_guessing
from gread.traces.decoding.text import Block
from gread.traces.gathering import name_review
from gread.traces.gathering.collector import Collector, NoRequestError, name_in_cell
from gread.traces.names import whole_number_in
from gread.traces.source import ConvertedTable, Format, Source
from gread.traces.tables.doubts import doubts_about
from gread.traces.tables.finding import find_layout
from gread.traces.tables.heading import set_aside
from gread.traces.tables.layout import TableLayout
from gread.traces.tables.reader import TableReader
from gread.traces.tables.recorded import offer_fields
from gread.traces.tables.screening import Screen

_RESULT_HEADERS = ("seq,source,destination,hops,swaps", "source,destination,bytes,hops,due_seconds")
CAPTURE_HEADER = "time_seconds,source,destination,bytes"  # Of the hosts' traffic.csv.
_FIRST_LINES = "|".join([*_RESULT_HEADERS, rf"{CAPTURE_HEADER}\r?$"])
_OURS = re.compile(rf'(?im)^[\s"]{{0,9}}#\s*gread nodes:|\A({_FIRST_LINES})')


def is_ours(source: Source) -> bool:
    """Whether gread wrote it: a trace that declares its nodes, a run's log, or a capture."""
    return bool(_OURS.search(source.text.start))


def read(source: Source, collector: Collector) -> None:
    read_table(source, collector, find_layout(source))


def read_table(
    source: Source,
    collector: Collector,
    layout: TableLayout,
    missing: Container[str] = (),
    usual_names: Sequence[str] = (),
) -> None:
    """Read the rows, for this format and others.

    `missing` has their words for an absent node, and `usual_names` those for their columns.
    """
    sample, choices = source.sample, source.choices
    if choices.requests is not None and layout.weight is None:
        raise InputError(
            f"`requests` samples a demand matrix, and {source.label} is a sequence of requests; "
            "take a prefix with `limit`"
            + ", or if a column holds weights, name it third in `columns`"
            * (layout.width > 2)
        )
    _describe(source, layout, collector)
    if layout.weight is None:
        offer_fields(source, collector, layout, usual_names)
    else:
        collector.offer()
    header = ",".join(layout.names)
    if sample.declaration.binding or header.startswith(_RESULT_HEADERS) or header == CAPTURE_HEADER:
        _read_ours(source, layout, collector)
        return
    screen = Screen(
        layout.rows, layout.ends, whole=sample.whole, trusting=choices.format == "table"
    )

    def name_in(cell: str) -> str:
        if cell.strip() in missing:
            raise NoRequestError(f"rows with {cell.strip()!r} in place of a node")
        return screen.name_in(cell)

    # Declared nodes are a better judge of a name than its looks.
    is_declared = bool(collector.names)
    collector.name_in = name_in_cell if is_declared else name_in
    reader = TableReader(sample.splitter, layout, collector, None if is_declared else screen)
    reader.read(source.text.blocks())
    if layout.weight is None and choices.header is None and collector.room:
        _check_counts(layout, collector)
    collector.notes[:0] = [*layout.notes, *doubts_about(layout, [*(usual_names or layout.names)])]
    columns = ({row.cell(at) for row in layout.rows[:100]} for at in layout.ends)
    is_usual = any(map(_are_formatted, columns))
    name_review.undo_number_formatting(collector, is_usual=is_usual)
    if not is_declared:
        name_review.point_out_missing(collector)
    offered = sample.declaration.offered
    if offered and offered.keys() >= set(collector.names):
        collector.order = list(offered)
        collector.notes.append(f"its comment declares {len(offered):,} nodes in starting order")


def _are_formatted(cells: set[str]) -> bool:
    filled = list(filter(column_guessing.kind_of, cells))
    return len(filled) > 1 and all(map(whole_number_in, filled))


def _read_ours(source: Source, layout: TableLayout, collector: Collector) -> None:
    # A result's `source_slot` and `destination_slot` leave no doubt about its nodes.
    collector.notes += [note for note in layout.notes if not note.startswith(layout.choice)]
    collector.name_in = lambda cell: spreadsheet.name_in(cell) or name_in_cell(cell)
    if declared := source.sample.declaration.binding:
        collector.declare(declared)
        collector.order = collector.names
    blocks = source.text.blocks()
    if "arrival" in layout.names:
        blocks = _noting_arrivals(blocks, source, layout.names.index("arrival"), collector)
    TableReader(source.sample.splitter, layout, collector, None).read(blocks)
    name_review.compose_stored(collector)
    arrivals, requests = len(collector.arrivals), collector.spool.requests
    if arrivals and (arrivals < requests or collector.skipped_rows):
        del collector.arrivals[:]
        collector.notes.append("some rows lack their arrival, so a policy's coins will differ")


def _noting_arrivals(
    blocks: Iterator[Block], source: Source, column: int, collector: Collector
) -> Iterator[Block]:
    for block in blocks:
        cells = (row.cell(column) for row in source.sample.splitter.rows(block) if not row.comment)
        numbers = (cell if cell.isdecimal() else whole_number_in(cell) for cell in cells)
        collector.arrivals.extend(int(n) for n in numbers if n and len(n) < 19)
        yield block


def _describe(source: Source, layout: TableLayout, collector: Collector) -> None:
    if not isinstance(source.content, ConvertedTable):
        collector.details.append(source.sample.splitter.form)
    collector.details.append(layout.choice)
    if layout.weight is not None:
        collector.details.append(
            f"a demand matrix with weights in {layout.column_name(layout.weight)}"
        )


def _check_counts(layout: TableLayout, collector: Collector) -> None:
    """Hold a first line of counts against the whole file, which the sample could not do."""
    rows = collector.spool.requests + collector.skipped_rows
    first, counts = layout.rows[0], layout.counts
    if not counts and not layout.header and layout.width == 2 and rows > len(layout.rows):
        found = column_guessing.counts_in(first)
        if len(found) == 2 and column_guessing.announces(found, len(collector.names) - 2, rows - 1):
            layout.notes[-1:] = [set_aside(first, "counts")]
            collector.drop_first_request()
            counts, rows = found, rows - 1
    if not counts:
        return
    nodes, requests = counts[::-1] if counts[0] == rows else counts
    collector.compare_count(requests, rows, "requests")
    if len(collector.names) < nodes:
        collector.notes.append(
            f"it announces {nodes:,} nodes, but only the {len(collector.names):,} "
            "that appear have a slot"
            + (f" (`nodes={nodes}` numbers them all from 0)" if _fit(collector, nodes) else "")
        )


def _fit(collector: Collector, nodes: int) -> bool:
    return all(
        re.fullmatch("0|[1-9][0-9]*", name) and int(name) < nodes for name in collector.names
    )


FORMAT = Format("table", "a table", lambda _: True, read, has_columns=True, has_fields=True)
