"""Coflow files: `ports coflows`, then rows of `id arrival M mapper... R reducer:megabytes...`."""

from itertools import chain

from gread import limits
from gread.traces.collector import BadRowError, Collector
from gread.traces.column_guessing import counts_in, number_in
from gread.traces.rows import Row
from gread.traces.sample import Sample


def are_coflows(sample: Sample) -> bool:
    rows = [row for row in sample.rows[:100] if row.width > 2]
    coflows = sum(_ends_of(row) is not None for row in rows)
    return coflows > 0 and 2 * coflows >= len(rows)


def read_coflows(sample: Sample, collector: Collector) -> None:
    """A coflow is a request from each mapper, in order, to each reducer, in order."""
    # Whatever comes before the line of counts is a title.
    start = next(at for at, row in enumerate(sample.rows) if counts_in(row) or _ends_of(row))
    counts = counts_in(sample.rows[start]) if sample.rows[start].width == 2 else []
    first_line = sample.rows[start].line + bool(counts)
    coflows = 0
    for row in chain.from_iterable(map(sample.splitter.rows, sample.blocks())):
        if row.comment or row.line < first_line:
            continue
        coflows += 1
        try:
            _add(row, collector)
        except BadRowError as problem:
            collector.bad(row, problem)
        if not collector.room:
            return
    if counts and counts[1] != coflows:
        collector.notes.append(f"it announces {counts[1]:,} coflows but has {coflows:,}")


def _add(row: Row, collector: Collector) -> None:
    if (ends := _ends_of(row)) is None:
        raise BadRowError("it is not `id arrival M mapper... R reducer:megabytes...`")
    mappers, reducers = ends
    if len(mappers) * len(reducers) > limits.COFLOW_REQUESTS:
        raise BadRowError(
            f"it stands for more than the limit of {limits.COFLOW_REQUESTS:,} requests"
        )
    collector.check(mappers + reducers)
    for mapper in mappers:
        if not (reached := reducers[: collector.room]):
            return
        cells = [mapper] * (2 * len(reached))
        cells[1::2] = reached
        collector.spool.add(collector.numbers(cells))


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
