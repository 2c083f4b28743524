"""htsim's connection matrix: `Nodes N`, `Connections M`, then rows of `3->7 start 0 size 9000`."""

import re

from gread.traces.cells.rows import Row
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source

_CONNECTION = re.compile(r"(\d+) ?-> ?(\d+)\b")
_WITH_SETTINGS = re.compile(_CONNECTION.pattern + r"[\s,;]+(id|start|size|trigger)\b")
_COUNT = re.compile(r"(?i)(nodes|connections|triggers|failures)[\s,;]+(\d{1,15})\b")
_EVENT = re.compile(r"(?i)(trigger|failure)\b")


def recognises(source: Source) -> bool:
    if source.announces(r"nodes[ \t,;]+\d+\W*\n(.*\n){0,9}connections[ \t,;]+\d"):
        return "->" in source.text.start
    return any(map(_WITH_SETTINGS.match, source.first_lines[:5]))


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("htsim; each connection is one request, in the file's order")
    counts: dict[str, int] = {}

    def read_row(row: Row) -> None:
        if connection := _CONNECTION.match(row.text):
            collector.add(*connection.groups())
        elif count := _COUNT.match(row.text):
            counts[count[1].lower()] = int(count[2])
            if count[1].lower() == "nodes":
                collector.declare_count(counts["nodes"], first=0)
        elif (counts or collector.names) and not _EVENT.match(row.text):
            raise BadRowError("it is not a connection such as `3->7 start 0 size 9000`")

    collector.each(source.content_lines(), read_row)
    collector.compare_count(counts.get("connections"), collector.spool.requests, "connections")


FORMAT = Format("htsim", "an htsim connection matrix", recognises, read)
