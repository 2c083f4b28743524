"""Calls between microservices, as Alibaba publishes them: `um` calls `dm`."""

from gread.traces.cells.headers import simplified
from gread.traces.formats.table import read_table
from gread.traces.gathering.collector import Collector
from gread.traces.source import Format, Source
from gread.traces.tables.finding import find_layout

_LOST = {"", "(?)", "NAN", "NaN", "nan", "UNKNOWN", "UNAVAILABLE"}


def recognises(source: Source) -> bool:
    headers = ({*map(simplified, row.cells[:100])} for row in source.sample.rows[:5])
    return any({"um", "dm", "rpcid"} <= names for names in headers)


def read(source: Source, collector: Collector) -> None:
    collector.details.append(FORMAT.title)
    collector.notes.append("a call graph; each row is one request, from um to dm")
    layout = find_layout(source, "um,dm")
    names = ["timestamp_ms" if name == "timestamp" else name for name in layout.names]
    read_table(source, collector, layout, missing=_LOST, usual_names=names)


FORMAT = Format("call-graph", "a call graph", recognises, read, has_columns=True, has_fields=True)
