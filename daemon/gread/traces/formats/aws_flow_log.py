"""An AWS VPC flow log. A record of an interval with no data has `-` for its addresses."""

from gread.traces.cells.headers import simplified
from gread.traces.formats.table import read_table
from gread.traces.gathering.collector import Collector
from gread.traces.source import Format, Source
from gread.traces.tables.layout import find_layout

_STATUSES = ("OK", "NODATA", "SKIPDATA")
# In the default layout, the status is the twelfth field from the interface.
_FIELDS_FROM_INTERFACE = 12


def recognises(source: Source) -> bool:
    return _has_header(source) or _usual_columns(source) is not None


def read(source: Source, collector: Collector) -> None:
    collector.details.append(FORMAT.title)
    columns = None if _has_header(source) else _usual_columns(source)
    names = [*[""] * (columns[1] + 4), "bytes", "start_seconds"] if columns else []
    read_table(source, collector, find_layout(source, columns), missing={"-"}, usual_names=names)


def _has_header(source: Source) -> bool:
    headers = ({*map(simplified, row.cells[:100])} for row in source.sample.rows[:3])
    return any({"srcaddr", "dstaddr", "logstatus"} <= names for names in headers)


def _usual_columns(source: Source) -> tuple[int, int] | None:
    """The addresses follow the interface. An export may put a time before the record."""
    for row in source.sample.rows[:3]:
        interface = row.width - _FIELDS_FROM_INTERFACE
        is_record = interface >= 2 and row.cell(row.width - 1) in _STATUSES
        if is_record and row.cell(interface).startswith("eni-"):
            return interface + 2, interface + 3
    return None


FORMAT = Format(
    "aws-flow-log", "an AWS flow log", recognises, read, has_columns=True, has_fields=True
)
