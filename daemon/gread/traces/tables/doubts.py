"""What a table's first rows suggest is not as it seems. Each doubt becomes a note."""

import re
from collections.abc import Iterator
from operator import itemgetter

from gread.traces.cells import headers
from gread.traces.cells.column_guessing import Kind, kind_of
from gread.traces.gathering.repeats import Repeats
from gread.traces.tables.layout import TableLayout

_MOST_COLUMNS = 200
_MOST_PAIRS = 20

# Columns that say where a record was made, and those that tell one flow or call from another.
_PLACE = re.compile(
    r"interface(id)?|eni|ra|router(ip|addr)?|exporter\w*|exportsysid|sampleraddress|sensor(id)?|"
    r"observer\w*|reporter|iniface|flowdirection"
)
_IDENTITY = re.compile(r"\w*port|[sd]p|pr|proto(col)?|traceid|rpcid")
_SENDING = {"send", "isend", "sent", "tx", "enqueue"}
_RECEIVING = {"recv", "irecv", "receive", "received", "rx", "dequeue"}
_NO_REQUESTS = {"compute", "calc", "barrier", "wait", "finalize", "remove", "down", "disconnect"}
_WITH_PORT = re.compile(r"(\d{1,3}\.){3}\d{1,3}[:.]\d{1,5}")


def doubts_about(layout: TableLayout, names: list[str]) -> Iterator[str]:
    """`names` are the header's, or those that the format has for its columns."""
    simple = [headers.simplified(name[:64]) for name in names[:_MOST_COLUMNS]]
    yield from _recorded_twice(layout, simple)
    yield from _kinds_of_event(layout)
    yield from _other_addresses(layout)
    yield from _one_rank(layout, simple)
    if _WITH_PORT.fullmatch(name := layout.rows[0].cell(layout.source)):
        yield f"names such as {name!r} have a port, so each port of a host is a node of its own"


def _recorded_twice(layout: TableLayout, names: list[str]) -> list[str]:
    identity = [at for at, name in enumerate(names) if _IDENTITY.fullmatch(name)]
    places = [at for at, name in enumerate(names) if _PLACE.fullmatch(name)]
    is_call_graph = "rpcid" in names  # Both the caller and the callee may record a call.
    if not places and not is_call_graph:
        return []
    repeats, traffic = Repeats(), itemgetter(*layout.ends, *identity)
    last = max(*layout.ends, *identity, *places)
    for row in layout.rows:
        if len(row.cells) > last and kind_of(row.cells[layout.source]):
            repeats.add(traffic(row.cells), row.line if is_call_graph else row.cells[places[0]])
    if is_call_graph:
        return repeats.notes("rows", "keep one row for each traceid and rpcid")
    return repeats.notes(
        "rows", f"keep each flow from one value of {layout.column_name(places[0])}"
    )


def _kinds_of_event(layout: TableLayout) -> Iterator[str]:
    for column in sorted({*range(min(layout.width, 20))} - {*layout.ends}):
        if kind_of(layout.rows[0].cell(column)) != Kind.TEXT:
            continue
        words = {row.cell(column).lower().removeprefix("mpi_") for row in layout.rows[:1000]}
        if words & _SENDING and words & _RECEIVING:
            yield (
                f"{layout.column_name(column)} has both sending and receiving, so a message may "
                "be recorded twice, and then counts twice; keep the rows of one side"
            )
        elif 1 < len(words) < 20 and (others := words & _NO_REQUESTS):
            yield (
                f"{layout.column_name(column)} has several kinds of event, and each row counts as "
                f"a request, those of {min(others)!r} too; keep the rows that are requests"
            )


def _other_addresses(layout: TableLayout) -> Iterator[str]:
    """A gateway's flow log has its own addresses, and beside them those inside the packets."""
    pairs = [pair for group in headers.node_columns(layout.names) for pair in group]
    if not layout.holds_addresses(layout.source):
        return
    for pair in pairs[:_MOST_PAIRS]:
        is_other = not {*pair} & {*layout.ends} and not headers.is_on_the_way(layout.names[pair[0]])
        if not is_other or not all(map(layout.holds_addresses, pair)):
            continue
        rows = [
            row
            for row in layout.rows
            if all(kind_of(row.cell(at)) for at in (*pair, layout.source))
        ]
        if differing := sum(row.joined(pair) != row.joined(layout.ends) for row in rows):
            yield (
                f"the real ends may be in {' and '.join(map(layout.column_name, pair))}, which "
                f"have other addresses in {differing:,} of the first {len(layout.rows):,} rows; "
                f"{layout.as_argument(*pair)} takes those"
            )
            return


def _one_rank(layout: TableLayout, names: list[str]) -> Iterator[str]:
    """MPI's tools write a file for each rank."""
    rows = layout.rows
    is_mpi = any("rank" in name or "mpi" in name for name in names)
    # Such a file has what the rank sent, and perhaps what it received.
    places = layout.ends if is_mpi else [layout.source]
    first = [rows[0].cell(column) for column in places]
    common = [node for node in first if all(node in map(row.cell, places) for row in rows)]
    if len(common) == 1 and (is_mpi or (common[0].isdecimal() and len(rows) > 1)):
        yield (
            f"node {common[0][:40]!r} is in each of the first {len(layout.rows):,} rows; if this "
            "is one rank's file out of many, join them all"
        )
