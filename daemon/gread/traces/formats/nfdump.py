"""What `nfdump -o csv` prints: a table of flows, and below it a summary."""

import re

from gread.traces.collector import Collector
from gread.traces.formats.table import read_table
from gread.traces.layout import find_layout
from gread.traces.source import Format, Source

_HEADER = r"\W?(ts\W+te\W+td\W+sa\W+da|firstSeen\W.*srcAddr\W.*dstAddr)\b"
_SUMMARY = re.compile(
    r'(?<![^\r\n])[ "]*(Summary|No match\w+ flows|flows\W+bytes\W+packets[^\r\n]*'
    r'|\d+([ ",;\t]+\d+){5})[ ",;\t]*(?=[\r\n])'
)


def recognises(source: Source) -> bool:
    return source.announces(_HEADER)


def read(source: Source, collector: Collector) -> None:
    collector.details.append(FORMAT.title)
    collector.notes.append("nfdump; each flow is one request, and any summary is left out")
    source.text.substitute(_SUMMARY, "")
    read_table(source, collector, find_layout(source))


FORMAT = Format("nfdump", "nfdump's CSV", recognises, read, has_columns=True)
