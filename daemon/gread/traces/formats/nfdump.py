"""What `nfdump -o csv` prints: a table of flows, and below it a summary."""

import re

from gread.traces.collector import Collector
from gread.traces.formats.table import read_table
from gread.traces.layout import find_layout
from gread.traces.source import Format, Source

_SUMMARY = re.compile(
    r'(?<![^\r\n])[ ",;\t]*+(Summary|No match\w+ flows|(flows\W+)?bytes\W+packets\W+avg_[^\r\n]*'
    r'|\d++([ ",;\t]++\d++){4,5})[ ",;\t]*(?=[\r\n])'
)


def recognises(source: Source) -> bool:
    # A table with these headings but with numbers for addresses would lose its rows as summaries.
    has_addresses = re.search(r"\d\.\d+\.\d+\.\d|::|No match", source.text.start)
    return bool(has_addresses) and any(map(_is_header, source.first_lines[:5]))


def _is_header(line: str) -> bool:
    words = set(re.findall(r"\w+", line))
    return words >= {"sa", "da", "sp", "dp"} or words >= {"firstSeen", "srcAddr", "dstAddr"}


def read(source: Source, collector: Collector) -> None:
    collector.details.append(FORMAT.title)
    collector.notes.append("nfdump; each flow is one request, and any summary is left out")
    source.text.substitute(_SUMMARY, "")
    read_table(source, collector, find_layout(source))


FORMAT = Format("nfdump", "nfdump's CSV", recognises, read, has_columns=True)
