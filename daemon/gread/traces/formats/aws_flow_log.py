"""An AWS VPC flow log. A record of an interval with no data has `-` for its addresses."""

from gread.traces.cells.column_guessing import is_ip_address
from gread.traces.cells.headers import simplified
from gread.traces.formats.table import read_table
from gread.traces.gathering.collector import Collector
from gread.traces.source import Format, Source
from gread.traces.tables.finding import find_layout

_STATUSES = ("OK", "NODATA", "SKIPDATA")
# The default layout. An export may put a time before the record.
_FROM_INTERFACE = (
    "interface-id", "srcaddr", "dstaddr", "srcport", "dstport", "protocol", "packets", "bytes",
    "start (seconds)", "end", "action", "log-status",
)  # fmt: skip


def recognises(source: Source) -> bool:
    return _has_header(source) or _usual_columns(source) is not None


def read(source: Source, collector: Collector) -> None:
    collector.details.append(FORMAT.title)
    columns = None if _has_header(source) else _usual_columns(source)
    names = [*[""] * (columns[0] - 2), *_FROM_INTERFACE] if columns else []
    read_table(source, collector, find_layout(source, columns), missing={"-"}, usual_names=names)


def _has_header(source: Source) -> bool:
    headers = ({*map(simplified, row.cells[:100])} for row in source.sample.rows[:3])
    return any({"srcaddr", "dstaddr", "logstatus"} <= names for names in headers)


def _usual_columns(source: Source) -> tuple[int, int] | None:
    """Those of the addresses, if the fields are in the default order. Users may choose another."""
    for row in source.sample.rows[:3]:
        interface = row.width - len(_FROM_INTERFACE)
        is_record = interface >= 2 and row.cell(row.width - 1) in _STATUSES
        if is_record and row.cell(interface).startswith("eni-"):
            records = (other for other in source.sample.rows[:200] if other.width == row.width)
            cells = [other.cell(interface + at) for other in records for at in (1, 2)]
            ports = sum(cell.isdecimal() for cell in cells)
            is_usual = ports <= sum(map(is_ip_address, cells)) / 4
            return (interface + 2, interface + 3) if is_usual else None
    return None


FORMAT = Format(
    "aws-flow-log", "an AWS flow log", recognises, read, has_columns=True, has_fields=True
)
