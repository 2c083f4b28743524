"""DIMACS graphs: `p KIND nodes edges`, then rows of `a 1 2 ...` or `e 1 2`. Each is a request."""

import re

from gread.errors import InputError
from gread.traces.cells.rows import Row
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source

_PROBLEM = re.compile(r"p\s+([a-z]+)\s+(\d{1,15})\s+(\d{1,15})\b")


def recognises(source: Source) -> bool:
    lines = (line for line in source.first_lines if not line.startswith("c"))
    problem = _PROBLEM.match(next(lines, ""))
    # A table's first row may be from a node p, but then the next does not fit.
    return bool(problem and re.match(r"([aenx]\s+)?-?\d+\s+\S|$", next(lines, "")))


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("a graph; each edge is one request, in the file's order")
    rows = (row for row in source.content_lines() if not row.text.startswith("c"))
    problem = _PROBLEM.match(next((row.text for row in rows), ""))
    if not problem or problem[1].endswith("cnf"):
        raise InputError(f"{source.label} is no DIMACS graph; give one with `p edge NODES EDGES`")
    collector.declare_count(int(problem[2]), first=1)

    def read_row(row: Row) -> None:
        if row.cells[0] in ("a", "e"):
            collector.add(row.cell(1), row.cell(2))
        elif row.cells[0].isdecimal() and len(row.cells) == 2:
            collector.add(*row.cells)  # As in the PACE challenges.
        elif row.cells[0] not in ("n", "v", "d", "x"):
            raise BadRowError("it is not an edge such as `e 1 2`")

    collector.each(rows, read_row)
    collector.compare_count(int(problem[3]), collector.spool.requests, "edges")


FORMAT = Format("dimacs", "a DIMACS graph", recognises, read)
