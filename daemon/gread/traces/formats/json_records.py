"""JSON Lines, or one JSON value with a list of records. Node-link JSON also lists its nodes."""

import json
import re
from typing import Any

from gread.errors import InputError
from gread.traces.cells.headers import node_columns
from gread.traces.cells.json_rows import LIST_KEYS, JsonLines, as_cell, as_lines, records_in
from gread.traces.formats.table import read_table
from gread.traces.gathering import name_review
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.names import numbered, tidy
from gread.traces.source import Format, Source
from gread.traces.tables.finding import find_layout
from gread.traces.tables.layout import TableLayout


def recognises(source: Source) -> bool:
    return isinstance(source.sample.splitter, JsonLines)


def read(source: Source, collector: Collector) -> None:
    if not recognises(source):
        raise InputError(f"{source.label} is not JSON; drop `format`")
    document = source.sample.document
    if document is not None:
        _check_one_list(document, source.label)
    layout = find_layout(source)
    if isinstance(document, dict) and isinstance(document.get("nodes"), list):
        _include_nodes(source, layout, collector)
    read_table(source, collector, layout)
    name_review.point_out_padding(collector)


def _check_one_list(document: Any, label: str) -> None:
    """Refuse a value with no requests, or with others beside what may be its physical links."""
    lists = document.items() if isinstance(document, dict) and "requests" not in document else ()
    others = [key for key, value in lists if key not in LIST_KEYS and _has_ends(value)]
    if others:
        key = others[0] if re.fullmatch(r"[A-Za-z_]\w*", others[0], re.ASCII) else "KEY"
        raise InputError(
            f"{label} has a list under {json.dumps(others[0][:40])}, which may be its requests; "
            f"take out the list that you mean, as with `jq -c '.{key}[]' FILE`"
        )
    if not records_in(document):
        raise InputError(
            f"{label} is one JSON value with no list of requests, each with a source and a "
            'destination; give records such as {"src": "a", "dst": "b"}'
        )


def _has_ends(value: Any) -> bool:
    is_list = isinstance(value, list) and value and isinstance(value[0], dict)
    return bool(is_list and node_columns(list(value[0])))


def _include_nodes(source: Source, layout: TableLayout, collector: Collector) -> None:
    """The links name their nodes by a key, or by their places in the list."""
    nodes = source.sample.document["nodes"]
    rows = source.sample.splitter.rows(as_lines(records_in(source.sample.document)))
    ends = {tidy(row.cell(at)) for row in rows for at in (layout.source, layout.destination)}
    namings = [
        [tidy(as_cell(node.get(key) if isinstance(node, dict) else node)) for node in nodes]
        for key in ("id", "key", "name", "label")
    ]
    fitting = (names for names in [*namings, numbered(len(nodes))] if ends - {""} <= set(names))
    names = list(filter(None, next(fitting, namings[0])))
    if ends.isdisjoint(names):
        return
    try:
        for name in names:
            collector.include(name)
    except BadRowError as problem:
        raise InputError(f"in the nodes of {source.label}, {problem}; rename it") from None


FORMAT = Format("json", "JSON", recognises, read, has_columns=True, has_fields=True)
