"""Open MPI's monitoring output: rows of `E 0 1 800 bytes 8 msgs sent`, weighed by their messages.

E is what the application sent, and I what the library sent for its collectives. The sections on
collectives count the latter again. S is what a rank sent one-sidedly, and R what came back.
"""

import re

from gread.errors import InputError
from gread.traces.cells.rows import Row
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source

_PAIR = re.compile(r"([EISRC])\s+(\d+)\s+(\d+)\s+\d+ bytes\s+(\d{1,18}) msgs sent")
_FIRST_LINE = "# POINT TO POINT"  # Of each rank's file.
_RANKS = re.compile(r"D\s+MPI_COMM_WORLD\s+procs: ([\d,]+)")


def recognises(source: Source) -> bool:
    return source.announces(rf"{_PAIR.pattern}|{_FIRST_LINE}\W*\n# OSC")


def read(source: Source, collector: Collector) -> None:
    senders: set[str] = set()
    one_sided: list[tuple[str, str, int]] = []
    files = ranks = 0

    def read_row(row: Row) -> None:
        nonlocal files, ranks
        pair = _PAIR.match(row.text)
        if row.comment:
            files += row.text.startswith(_FIRST_LINE)
        elif pair and pair[1] in "EI":
            collector.weigh(pair[2], pair[3], int(pair[4]))
            senders.add(pair[2])
        elif row.cells[0] in ("E", "I"):
            raise BadRowError("it is not `E 0 1 800 bytes 8 msgs sent`")
        elif pair and pair[1] == "S":
            collector.check(pair.group(2, 3))
            one_sided.append((pair[2], pair[3], int(pair[4])))
        else:
            collector.remark("skipped rows that are not point-to-point", row.line)
            if world := _RANKS.match(row.text):
                ranks = world[1].count(",") + 1

    collector.each(source.lines(), read_row)
    kind = "point-to-point" if collector.weights else "one-sided"
    collector.notes.append(f"Open MPI monitoring; a pair's weight is its {kind} messages")
    if collector.weights and one_sided:
        collector.notes.append(f"left out the one-sided messages of {len(one_sided):,} pairs")
    elif one_sided:
        for sender, receiver, messages in one_sided:
            collector.weigh(sender, receiver, messages)
            senders.add(sender)
    elif not collector.weights:
        raise InputError(
            f"{source.label} is Open MPI's monitoring output, with no messages between two ranks; "
            "record those of collectives too, with --mca pml_monitoring_enable 2"
        )
    found, ranks = max(files, len(senders)), max(ranks, len(collector.names))
    if found < ranks:
        collector.notes.append(
            f"it has what {found:,} of at least {ranks:,} ranks sent; Open MPI writes a file for "
            "each rank, so join them all, as with `cat *.prof | gread run -`"
        )


FORMAT = Format("open-mpi", "Open MPI's monitoring output", recognises, read)
