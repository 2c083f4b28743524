"""htsim's connection matrix: `Nodes N`, `Connections M`, then rows of `3->7 start 0 size 9000`."""

import re

from gread.traces.cells.column_guessing import number_in
from gread.traces.cells.rows import Row
from gread.traces.cells.sizes import size_field
from gread.traces.cells.times import time_field
from gread.traces.fields import Field
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source, offer_own_fields

_CONNECTION = re.compile(r"(\d+) ?-> ?(\d+)\b")
_WITH_SETTINGS = re.compile(_CONNECTION.pattern + r"[\s,;]+(id|start|size|trigger)\b")
_SETTING = re.compile(r"\b(start|size)[\s,;]+([^\s,;]+)")
_COUNT = re.compile(r"(?i)(nodes|connections|triggers|failures)[\s,;]+(\d{1,15})\b")
_EVENT = re.compile(r"(?i)(trigger|failure)\b")
_TWO_UNITS = (
    "some of htsim's programs take a start for picoseconds and some for microseconds; "
    "say which with `time_unit='ps'` or `time_unit='us'`"
)


def recognises(source: Source) -> bool:
    if source.announces(r"nodes[ \t,;]+\d+\W*\n(.*\n){0,9}connections[ \t,;]+\d"):
        return "->" in source.text.start
    return any(map(_WITH_SETTINGS.match, source.first_lines[:5]))


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("htsim; each connection is one request, in the file's order")
    offer_own_fields(
        source, collector, _starts(source), size_field("the connections' sizes", ["0"])
    )
    counts: dict[str, int] = {}

    def read_row(row: Row) -> None:
        if (connection := _CONNECTION.match(row.text)) and not collector.reads_fields:
            collector.add(connection[1], connection[2])
        elif connection:
            settings = dict(_SETTING.findall(row.text))
            collector.add(
                connection[1], connection[2], settings.get("start", ""), settings.get("size", "")
            )
        elif count := _COUNT.match(row.text):
            counts[count[1].lower()] = int(count[2])
            if count[1].lower() == "nodes":
                collector.declare_count(counts["nodes"], first=0)
        elif (counts or collector.names) and not _EVENT.match(row.text):
            raise BadRowError("it is not a connection such as `3->7 start 0 size 9000`")

    collector.each(source.content_lines(), read_row)
    collector.compare_count(counts.get("connections"), collector.spool.requests, "connections")


def _starts(source: Source) -> Field:
    name = "the connections' starts"
    if unit := source.choices.time_unit:
        return time_field(name, ["0.5"], unit)
    settings = _SETTING.findall(source.text.start)
    if any(key == "start" and number_in(value) for key, value in settings):
        return Field(name, doubt=_TWO_UNITS)
    return Field(name, "ps", _zero, remark="all are 0")


def _zero(start: str) -> int:
    if number_in(start) != 0:
        raise ValueError(f"is not 0, and {_TWO_UNITS}" if start else "is missing")
    return 0


FORMAT = Format("htsim", "an htsim connection matrix", recognises, read, has_fields=True)
