"""METIS graphs: `nodes edges [code [weights]]`, then a line with each node's neighbours, from 1.

Each edge is listed at both ends, and is a request from the lower.
"""

import re
from itertools import dropwhile
from typing import NamedTuple

from gread.errors import InputError
from gread.traces.cells.rows import Row, is_comment
from gread.traces.decoding.text import Block
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source

_HEADER = re.compile(r"(\d{1,15})\s+(\d{1,15})(?:\s+([01]{1,3})(?:\s+(\d{1,3}))?)?")
_NUMBERS = re.compile(r"[0-9\s]*")
_ENOUGH_LINES = 20


class _Header(NamedTuple):
    nodes: int
    edges: int
    neighbours: slice  # Which cells of a line are neighbours rather than sizes and weights.


def recognises(source: Source) -> bool:
    """The file does not say what it is, so its lines must agree with each other."""
    header = _header_in("".join(source.first_lines[:1]))
    if not header or header.nodes < 3:
        return False
    lines = [line for line in Block(1, source.text.start).lines() if not is_comment(line)]
    lines = list(dropwhile(str.isspace, lines))[1:]
    is_whole = source.text.is_short
    lines = lines if is_whole else lines[:-1]
    if not all(map(_NUMBERS.fullmatch, lines)) or "".join(lines[header.nodes :]).strip():
        return False
    lists = [line.split()[header.neighbours] for line in lines]
    if any(len(cell) > 15 for cells in lists for cell in cells):
        return False
    arcs = [(node, int(cell)) for node, cells in enumerate(lists, 1) for cell in cells]
    known = set(arcs)
    if not all(0 < other <= header.nodes and other != node for node, other in arcs):
        return False
    if not all((other, node) in known for node, other in arcs if other <= len(lists)):
        return False
    widths = {len(line.split()) for line in lines if line.strip()}
    if not is_whole:
        inside = sum(other <= len(lists) for _, other in arcs)
        return inside >= _ENOUGH_LINES or len(widths) > 2
    if len(lists) < max((other for _, other in arcs), default=0):
        return False
    # Three pairs are more often a table than a triangle.
    return len(known) == len(arcs) == 2 * header.edges > 0 and (header.nodes > 3 or widths != {2})


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("a METIS graph; each edge is one request, from its lower end")
    rows = (row for row in source.lines(blank=True) if not row.comment)
    header = _header_in(next((row.text for row in rows if row.text), ""))
    if not header:
        raise InputError(f"{source.label} does not begin with `NODES EDGES`; drop `format`")
    collector.declare_count(header.nodes, first=1)
    node = 0

    def read_row(row: Row) -> None:
        nonlocal node
        node += 1
        if not _NUMBERS.fullmatch(row.text) or (row.cells and node > header.nodes):
            raise BadRowError(f"it does not list the neighbours of one of {header.nodes:,} nodes")
        for other in collector.check(row.cells[header.neighbours]).values():
            if int(other) > node:
                collector.add(str(node), other)

    collector.each(rows, read_row)
    collector.compare_count(header.edges, collector.spool.requests, "edges")


def _header_in(line: str) -> _Header | None:
    if not (match := _HEADER.fullmatch(line)):
        return None
    has_size, has_weights, has_edge_weights = map(int, (match[3] or "").zfill(3))
    before = has_size + has_weights * int(match[4] or 1)
    return _Header(int(match[1]), int(match[2]), slice(before, None, 1 + has_edge_weights))


FORMAT = Format("metis", "a METIS graph", recognises, read)
