"""Open MPI's monitoring output: rows of `E 0 1 800 bytes 8 msgs sent`, weighed by their messages.

E is what the application sent, and I what the library sent for its collectives. The sections on
collectives count the latter again.
"""

import re

from gread.traces.cells.rows import Row
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source

_PAIR = re.compile(r"[EI]\s+(\d+)\s+(\d+)\s+\d+ bytes\s+(\d{1,18}) msgs sent")


def recognises(source: Source) -> bool:
    return source.announces(_PAIR.pattern)


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("Open MPI monitoring; a pair's weight is its point-to-point messages")

    def read_row(row: Row) -> None:
        if pair := _PAIR.match(row.text):
            collector.weigh(pair[1], pair[2], int(pair[3]))
        elif row.cells[0] in ("E", "I"):
            raise BadRowError("it is not `E 0 1 800 bytes 8 msgs sent`")
        else:
            collector.remark("skipped rows that are not point-to-point", row.line)

    collector.each(source.content_lines(), read_row)


FORMAT = Format("open-mpi", "Open MPI's monitoring output", recognises, read)
