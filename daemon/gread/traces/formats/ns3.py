"""Flows for ns-3, as HPCC writes them: a count, then rows of `src dst priority port size start`.

The simulator takes that many flows, so files keep spare ones and a legend below them. Older files
have `size start stop` after the priority, and some forks only `size start`.
"""

from itertools import islice, takewhile

from gread.errors import InputError
from gread.traces.cells.column_guessing import counts_in, guess_node_columns, number_in
from gread.traces.cells.rows import Row, usual_width
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source
from gread.traces.tables.layout import TableLayout, parse_columns
from gread.traces.tables.recorded import offer_fields

_USUAL_PRIORITY = "3"
_USUAL_PORT = "100"
_PRIORITIES = set("01234567")


def recognises(source: Source) -> bool:
    rows = source.sample.rows
    start = _place_of_count(rows)
    columns = parse_columns(source.choices.columns)
    if start is None or columns not in ([], ["1", "2"]):
        return False
    flows = list(takewhile(_is_flow, rows[start + 1 : start + 200]))
    priorities = {row.cell(2) for row in flows}
    if not flows or not priorities <= _PRIORITIES:
        return False
    # A table may also begin with a count, and have small numbers in its third column.
    guess = (0, 1) if columns else guess_node_columns(flows, flows[0].width)
    if all(row.width == 6 and row.cell(3) == _USUAL_PORT for row in flows) and guess != (1, 2):
        return True
    if priorities == {_USUAL_PRIORITY}:
        # In a single row, a 3 may be chance.
        return flows[0].width == 6 or (
            guess != (1, 2) and (len(flows) > 1 or "." in flows[0].cell(4))
        )
    has_no_spares = len(flows) <= counts_in(rows[start])[0]
    is_steady = guess is None and len(priorities) == 1 and len(flows) > 3
    return has_no_spares and (guess == (0, 1) or is_steady)


def read(source: Source, collector: Collector) -> None:
    start = _place_of_count(source.sample.rows)
    if start is None:
        raise InputError(f"{source.label} does not begin with the number of its flows; add that")
    count = counts_in(source.sample.rows[start])[0]
    collector.notes.append("ns-3 flows; each is one request, from column 1 to column 2")

    flows = list(takewhile(_is_flow, source.sample.rows[start + 1 :][: min(count, 200)]))
    layout = TableLayout(flows, width=usual_width(flows))
    offer_fields(source, collector, layout, _names_of_columns(flows))

    recorded = collector.recorded_columns

    def read_row(row: Row) -> None:
        if not _is_flow(row):
            raise BadRowError("it is not `src dst priority port size start`")
        collector.add(row.cell(0), row.cell(1), *map(row.joined, recorded))

    first_line = source.sample.rows[start].line + 1
    rows = (row for row in source.sample.all_rows() if row.line >= first_line)
    collector.each(islice(rows, count), read_row)
    collector.compare_count(count, collector.spool.requests, "flows")
    if collector.room and (spare := next(rows, None)) and _is_flow(spare):
        collector.notes.append(
            f"took the {count:,} flows that its first line counts, as the simulator does, "
            f"and left those from line {spare.line}"
        )


def _names_of_columns(flows: list[Row]) -> list[str]:
    """For the time and the size. Older files count a flow's packets, which is no size in bytes."""
    if usual_width(flows) == 5:
        return ["", "", "", "bytes", "start_seconds"]
    has_port = all(row.cell(3) == _USUAL_PORT for row in flows)
    if all(row.cell(4).isdecimal() and (has_port or len(row.cell(4)) > 2) for row in flows):
        return ["", "", "", "", "bytes", "start_seconds"]
    return ["", "", "", "", "start_seconds"] if any("." in row.cell(4) for row in flows) else [""]


def _place_of_count(rows: list[Row]) -> int | None:
    """The first row of numbers, if it has just one."""
    numeric = (at for at, row in enumerate(rows[:5]) if row.text.strip()[:1].isdecimal())
    start = next(numeric, None)
    return start if start is not None and len(counts_in(rows[start])) == 1 else None


def _is_flow(row: Row) -> bool:
    if not 5 <= row.width <= 8 or not all(row.cell(at).isdecimal() for at in range(3)):
        return False
    return all(number_in(row.cell(at)) is not None for at in (3, 4))


FORMAT = Format("ns3", "a file of ns-3 flows", recognises, read, has_columns=True, has_fields=True)
