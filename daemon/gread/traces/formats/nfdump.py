"""What `nfdump -o csv` prints: a table of flows, and below it a summary."""

import re

from gread.traces.formats.table import read_table
from gread.traces.gathering.collector import Collector
from gread.traces.source import Format, Source
from gread.traces.tables.finding import find_layout

_GAP = r'[ ",;\t]'
_SUMMARY_WORDS = rf"Summary|No match\w+ flows|((flows|bytes|packets){_GAP}++){{0,3}}avg_\w+"
_ADDRESS = r"\d\.\d++\.\d++\.\d|:[\da-fA-F]*+:"
# Columns may have been added on either side. What has no address is no flow.
_SUMMARY = re.compile(
    rf"(?<![^\r\n]){_GAP}*+((\d++{_GAP}++)?({_SUMMARY_WORDS})|\d++({_GAP}++\d++){{4}})"
    rf"(?![^\r\n]*?({_ADDRESS}))({_GAP}[^\r\n]*+)?(?=[\r\n])"
)
_HEADER = "ts,te,td,sa,da,sp,dp,pr,flg,fwd,stos,ipkt,ibyt"
_FLOW = re.compile(
    r"(\d{4}-\d\d-\d\d [\d:.]+,){2}[\d.]+,([\da-f]*[.:][\da-f.:]+,){2}[\d.]+,[\d.]+,"
)


def recognises(source: Source) -> bool:
    # A table with these headings but with numbers for addresses would lose its rows as summaries.
    has_addresses = re.search(r"\d\.\d+\.\d+\.\d|::|No match", source.text.start)
    has_header = any(map(_is_header, source.first_lines[:5]))
    return bool(has_addresses and has_header) or _is_quiet(source)


def _is_quiet(source: Source) -> bool:
    """Whether it begins with a flow, as with `nfdump -q`."""
    return bool(_FLOW.match("".join(source.first_lines[:1])))


def _is_header(line: str) -> bool:
    words = set(re.findall(r"\w+", line.lower()))
    return words >= {"sa", "da", "sp", "dp"} or words >= {"firstseen", "srcaddr", "dstaddr"}


def read(source: Source, collector: Collector) -> None:
    collector.details.append(FORMAT.title)
    collector.notes.append("nfdump; each flow is one request, and any summary is left out")
    source.text.substitute(_SUMMARY, "")
    if _is_quiet(source):
        read_table(source, collector, find_layout(source, (4, 5)), usual_names=_HEADER.split(","))
    else:
        read_table(source, collector, find_layout(source))


FORMAT = Format("nfdump", "nfdump's CSV", recognises, read, has_columns=True, has_fields=True)
