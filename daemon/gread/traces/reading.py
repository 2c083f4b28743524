"""Reading a trace, in whatever form it was saved.

A file passes once through these stages, and only the first rows are ever held in memory:

    unpacking, text    bytes become blocks of whole lines
    sample             the first rows choose a splitter (rows, json_rows)
    layout             they also show the header and the node columns (headers, evidence)
    tables, coflows, matrix    rows become requests
    collector, spool   names become numbers in a temporary file, from which a `Trace` replays

Whatever is inferred rather than stated by the file becomes a note. Real doubt is an error.
"""

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

from gread.errors import InputError
from gread.traces import column_guessing, matrix, spreadsheet
from gread.traces.checks import check_count
from gread.traces.coflows import are_coflows, read_coflows
from gread.traces.collector import BadRowError, Collector, name_in_cell
from gread.traces.layout import Columns, Layout, find_layout, set_aside
from gread.traces.names import name_of
from gread.traces.sample import Sample
from gread.traces.tables import Table
from gread.traces.text import Text
from gread.traces.trace import BATCH_REQUESTS, Trace

Demand = Trace | str | os.PathLike[str] | Iterable[tuple[str | int, str | int]]

_RESULT_COLUMNS = ["seq", "source", "destination", "hops", "swaps"]


def read_trace(
    path: str | os.PathLike[str],
    *,
    columns: Columns | None = None,
    limit: int | None = None,
    skip_bad_rows: bool = False,
    requests: int | None = None,
    seed: int = 0,
    header: bool | None = None,
    encoding: str | None = None,
) -> Trace:
    """Read and check a whole file, or standard input for "-". `Trace.notes` says what was chosen.

    `columns` gives the source and destination by name or counted from 1, as "src,dst" or (2, 3);
    a third holds the weights of a demand matrix. `requests` and `seed` sample a matrix. `limit`
    takes a prefix, and leaves the rest unread. `header` says whether the first row is a header
    rather than a request, and `encoding` names a code page, for files that do not show these.
    """
    for flag, count in (("--limit", limit), ("--requests", requests)):
        if count is not None:
            check_count(flag, count, 1)
    with closing(Text(os.fspath(path), encoding)) as text:
        sample = Sample(text)
        declared = sample.declaration.binding
        is_table = columns is not None or declared or not are_coflows(sample)
        layout = find_layout(sample, columns, header) if is_table else None
        if layout and columns is None:
            asked = requests is not None
            layout.weight = matrix.weight_column(layout, whole=sample.whole, asked=asked)
        if requests is not None and (layout is None or layout.weight is None):
            raise InputError(
                f"--requests samples a demand matrix, and {text.label} is a sequence of requests; "
                "take a prefix with --limit, or name a column of weights third in --columns"
            )
        is_ours = declared or (layout and layout.names[:5] == _RESULT_COLUMNS)
        collector = Collector(
            text.label,
            limit=limit,
            skip_bad_rows=skip_bad_rows,
            declared=declared,
            name_in=_name_in_our_cell if is_ours else name_in_cell,
        )
        weights = _collect(sample, layout, collector)

    if not is_ours:
        collector.review_names()
    trace = collector.trace(sample.declaration.offered)
    if weights:
        trace = weights.sampled(
            trace, min(requests or matrix.DEFAULT_REQUESTS, collector.room), seed
        )
    elif layout and header is None and collector.room:
        trace = _check_counts(trace, layout)
    notes = [*text.notes, *(layout.notes if layout else ()), *trace.notes]
    return replace(
        trace,
        label=text.label,
        notes=tuple(f"{text.label}: {note}" for note in notes),
        form=_form(text, sample, layout),
    )


def _collect(sample: Sample, layout: Layout | None, collector: Collector) -> matrix.Matrix | None:
    """Give the collector the file's requests, or only the nodes of a matrix."""
    if layout is None:
        collector.notes.append("coflows; each is a request from every mapper to every reducer")
        read_coflows(sample, collector)
    else:
        table = Table(sample.splitter, layout, collector)
        if layout.weight is not None:
            return matrix.read_matrix(table.requests(sample.blocks()), layout.weight, collector)
        table.read(sample.blocks())
    collector.check_not_empty()
    return None


def _form(text: Text, sample: Sample, layout: Layout | None) -> str:
    parts = [", ".join([*text.layers, f"{text.encoding} text"])]
    parts += [sample.splitter.form, layout.choice] if layout else ["coflows"]
    if layout and layout.weight is not None:
        parts.append(f"a demand matrix with weights in {layout.column_name(layout.weight)}")
    return "; ".join(parts)


def _name_in_our_cell(text: str) -> str:
    return spreadsheet.name_in(text) or name_in_cell(text)


def _check_counts(trace: Trace, layout: Layout) -> Trace:
    """Hold a first line of counts against the whole file, which the sample could not do."""
    rows = trace.requests + trace.skipped_rows
    if layout.counts and rows not in layout.counts:
        layout.notes.append(f"it announces {layout.counts[1]:,} requests but has {rows:,}")
    first = layout.rows[0]
    if layout.counts or layout.header or layout.width != 2 or rows <= len(layout.rows):
        return trace
    counts = column_guessing.counts_in(first)
    if len(counts) != 2 or not column_guessing.announces(counts, len(trace.nodes) - 2, rows - 1):
        return trace
    layout.notes[-1:] = [set_aside(first, "counts")]
    rest = as_trace(islice(trace, 1, None))
    return replace(rest, notes=trace.notes, skipped_rows=trace.skipped_rows)


def as_trace(demand: Demand) -> Trace:
    """A trace, a file's trace, or pairs of nodes as a trace. Integers become their text."""
    if isinstance(demand, Trace):
        return demand
    if isinstance(demand, str | os.PathLike):
        return read_trace(demand)
    if not isinstance(demand, Iterable):
        raise InputError(f"{demand!r} is no demand; give a Trace, a path or pairs of nodes")
    collector = Collector("the demand", name_in=str)
    pairs = iter(demand)
    while names := [name for pair in islice(pairs, BATCH_REQUESTS) for name in _names_in(pair)]:
        try:
            collector.spool.add(collector.numbers(names))
        except BadRowError as problem:
            raise InputError(f"in the demand, {problem}; rename that node") from None
    collector.check_not_empty()
    return collector.trace()


def _names_in(pair: Any) -> tuple[str, str]:
    try:
        # Two letters or a set would unpack too, but as something that was never meant.
        source, destination = [] if isinstance(pair, str | bytes | set | dict) else pair
    except (TypeError, ValueError):
        raise InputError(f"{pair!r} is no request; give (source, destination)") from None
    return name_of(source), name_of(destination)
