"""Coflow files: `ports coflows`, then rows of `id arrival M mapper... R reducer:megabytes...`."""

from itertools import repeat

from gread import limits
from gread.traces.cells.column_guessing import counts_in, number_in
from gread.traces.cells.notation import MOST
from gread.traces.cells.rows import Row
from gread.traces.cells.times import time_field
from gread.traces.fields import Field
from gread.traces.gathering import name_review
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source, offer_own_fields


def recognises(source: Source) -> bool:
    rows = [row for row in source.sample.rows[:100] if row.width > 2]
    coflows = sum(_ends_of(row) is not None for row in rows)
    return coflows > 0 and 2 * coflows >= len(rows) and source.choices.columns is None


def read(source: Source, collector: Collector) -> None:
    """A coflow is a request from each mapper, in order, to each reducer, in order."""
    collector.notes.append("coflows; each is a request from every mapper to every reducer")
    collector.details.append("coflows")
    shares = "a reducer's megabytes, of 2^20 bytes each, in equal parts from its mappers"
    offer_own_fields(
        source,
        collector,
        time_field("the coflows' arrivals", ["0.5"], "ms"),
        Field("the reducers' sizes", "MB", _whole_bytes, remark=shares),
    )
    rows = source.sample.rows
    # Whatever comes before the line of counts is a title.
    first = next((row for row in rows if counts_in(row) or _ends_of(row)), Row(0, "", []))
    counts = counts_in(first) if first.width == 2 else []
    first_line = first.line + bool(counts)
    below = (row for row in source.sample.all_rows() if row.line >= first_line)
    coflows = collector.each(below, lambda row: _add(row, collector))
    collector.compare_count(counts[1] if counts else None, coflows, "coflows")
    name_review.undo_number_formatting(collector)


def _add(row: Row, collector: Collector) -> None:
    if (ends := _ends_of(row)) is None:
        raise BadRowError("it is not `id arrival M mapper... R reducer:megabytes...`")
    mappers, reducers = ends
    if len(mappers) * len(reducers) > limits.COFLOW_REQUESTS:
        raise BadRowError(
            f"it stands for more than the limit of {limits.COFLOW_REQUESTS:,} requests"
        )
    collector.check(mappers + reducers)
    sized = row.cells[4 + len(mappers) :] if collector.reads_fields else ()
    shares = [(number_in(cell.rpartition(":")[2].strip()) or 0) / len(mappers) for cell in sized]
    for mapper in mappers:
        if not (reached := reducers[: collector.room]):
            return
        cells = [mapper] * (2 * len(reached))
        cells[1::2] = reached
        collector.add_many(cells, repeat(row.cell(1), len(reached)), shares[: len(reached)])


def _whole_bytes(megabytes: float) -> int:
    if not 0 <= megabytes * limits.MIB < MOST:
        raise ValueError("is negative" if megabytes < 0 else "is too large")
    return round(megabytes * limits.MIB)


def _ends_of(row: Row) -> tuple[list[str], list[str]] | None:
    """A coflow's mappers and reducers, or None if the row is no coflow."""
    cells = [row.cell(column) for column in range(row.width)]
    if len(cells) < 6 or not cells[2].isdecimal() or len(cells[2]) > 9:
        return None
    split = 3 + int(cells[2])
    mappers, reducers = cells[3:split], [cell.rpartition(":") for cell in cells[split + 1 :]]
    if not mappers or not reducers or row.cell(split) != str(len(reducers)):
        return None
    if any(not name or number_in(size) is None for name, _, size in reducers):
        return None
    return mappers, [name for name, _, _ in reducers]


FORMAT = Format("coflows", "a file of coflows", recognises, read, has_columns=True, has_fields=True)
