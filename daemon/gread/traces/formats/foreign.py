"""Files that say what they are, and that we do not read. None may pass for a table."""

import re
from contextlib import suppress

from gread.errors import InputError
from gread.traces.decoding.elements import root_of
from gread.traces.source import Source

_EXPORT = "export its sources and destinations as CSV"
_BYTES = {
    rb"\xd0\xcf\x11\xe0": "a spreadsheet's workbook; save it as xlsx or CSV",
    rb"(?s).{257}ustar(\x00| +\x00)": "a tar archive; use `tar -xOf FILE | gread run -`",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": "a 7z, RAR or LZ4 archive; unpack it first",
    rb"\x0c\xa5[\x01\x02]\x00": "a file of nfcapd; print it with `nfdump -r FILE -o csv`",
    rb"\x93NUMPY": "a NumPy array; write it as text with numpy.savetxt",
    rb"ARROW1\x00": "an Arrow file; save it as Parquet or CSV",
    rb"\x89HDF|MATLAB \d\.\d MAT": f"an HDF5 or MATLAB file; {_EXPORT}",
    rb"SQLite format 3\x00": f"an SQLite database; {_EXPORT}",
    rb"%PDF-\d": f"a PDF document; {_EXPORT}",
}
_ANNOUNCEMENTS = {
    r'(strict +)?(di)?graph( +\w+| +"[^"\n]*")?\s*\{': f"a Graphviz graph; {_EXPORT}",
    r"LEDA\.GRAPH$": f"a LEDA graph; {_EXPORT}",
    r"dl[\s,]+n[rc]? ?= ?\d": f"a UCINET DL file; {_EXPORT}",
    r"(NODE_COORD|EDGE_WEIGHT)_SECTION": "a TSPLIB file, which has no requests; give a trace",
    r"<NUMBER OF ZONES>": f"a TNTP file; {_EXPORT}, with their flows",
    r"% bip \w+": (
        "a bipartite KONECT graph, whose two sides are numbered apart; name them apart with "
        """`awk '!/^%/ {print "L" $1, "R" $2}' FILE | gread run -`"""
    ),
    r"%EventDef\s": f"a Paje trace, a log of events with several kinds of row; {_EXPORT}",
    r"OPENQASM \d": f"the source code of a quantum circuit; {_EXPORT}, a row for each gate",
    r"p aux sp co \d": "a DIMACS file of coordinates; give the graph, from the .gr file",
    r"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    r"Date (first seen|flow start) .*:Port": "nfdump's report; print it with `nfdump -o csv`",
}
_ROWS = {
    r"\(\d+I\d+\)\s+\(\d+I\d+\)": "a Harwell-Boeing matrix; give its Matrix Market form",
    r"\d+\s+\d+\s+[\d.]+[GMK]bps\s+[\d.]+[mun]?s\s": (
        "an ns-3 topology, which has links and no requests; give the file of flows"
    ),
    r"[\d:. -]{8,30} IP6? \S+ > \S+: ": "tcpdump's report; give the capture, from `tcpdump -w`",
}
_PROGRAMS = r"""(?<![^\r\n])[ \t]*(\[\[ *["']?programs["']? *\]\]|programs *= *\[)"""
_READ_AS_XML = ("graphml", "gexf", "network")


def refuse_bytes(source: Source) -> None:
    for magic, kind in _BYTES.items():
        if re.match(magic, source.head):
            raise InputError(f"{source.label} is {kind}")


def refuse_programs(source: Source) -> None:
    """Whatever format it is said to have."""
    if re.search(_PROGRAMS, source.text.start):
        raise InputError(
            f"{source.label} is an experiment with programs, and no trace; "
            "if you trust its commands, give it to run, compare or sweep as `config`"
        )


def refuse_text(source: Source) -> None:
    refuse_programs(source)
    if _is_toml(source):
        raise InputError(f"{source.label} is a file of settings, and no trace; give it as `config`")
    for pattern, kind in _ANNOUNCEMENTS.items():
        if source.announces(pattern):
            raise InputError(f"{source.label} is {kind}")
    for pattern, kind in _ROWS.items():
        if any(re.match(pattern, line) for line in source.first_lines[:5]):
            raise InputError(f"{source.label} is {kind}")
    start = source.text.start
    root = root_of(start)
    if root and root.lower() == "html":
        raise InputError(f"{source.label} is a web page; download the file that it shows")
    # `<a> <b>` may be a request, but has no declaration, and no line that ends by closing a tag.
    if root and root not in _READ_AS_XML and re.search(r"(?m)<\?xml|(</[\w:]+|/)>\r?$", start):
        raise InputError(f"{source.label} is XML with the root <{root[:40]}>; {_EXPORT}")


def _is_toml(source: Source) -> bool:
    if not any(re.match(r"[a-z][\w-]* *=", line) for line in source.first_lines[:1]):
        return False
    import tomllib

    # The start of a long file may end in the middle of a value, so its first line must do.
    lines = source.first_lines if source.text.is_short else source.first_lines[:1]
    with suppress(ValueError, RecursionError):
        return bool(tomllib.loads("\n".join(lines)))
    return False
