"""Fuzz the trace and order readers. Only InputError may escape, and what is read must round-trip.

`make fuzz-traces` runs it. An input's first byte picks the options, and the rest is the file.
"""

import bz2
import gzip
import io
import lzma
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import atheris

with atheris.instrument_imports(include=["gread"]):
    from gread.errors import InputError
    from gread.traces import as_trace, read_trace, starting_order, write_trace
    from gread.traces.tables import TableReader

OPTIONS = [
    {},
    {"skip_bad_rows": True},
    {"limit": 2},
    {"columns": "2,3", "skip_bad_rows": True},
    {"columns": "src,dst,p", "requests": 5},
    {"requests": 5},
    {"header": True},
    {"header": False},
    {"encoding": "shift_jis"},
]
SEEDS = [
    b'Title\n\ntime;Src IP;Dst IP\r\n1,5;"a;b";c\r\n2,5;c;"d\ne"\r\n',
    b"# gread nodes: b a %3Dc\nsource,destination\na,'=c\nb,a\n",
    b"# nodes: 3 2 1\n# from to\n1 2\n2 3\n",
    b"4 3\n0 1\n1 2\n2 3\n",
    b"10\t1\t2\tA\tB\n20\t2\t3\tB\tB\n30\t3\t1\tB\tA\n40\t1\t2\tA\tB\n",
    b"6 2\n1 0 1 2 1 5:1.0\n2 10 2 1 3 2 4:48.0 0:2.0\n",
    b"src,dst,p\n1,2,0.5\n2,3,0.25\n3,1,25%\n",
    b'{"src": {"ip": "a"}, "dst": {"ip": 2.0}}\n{"src": {"ip": "\\ud83d"}, "dst": null}\n',
    b'[\n{"from": 1, "to": 2},\n{"from": 2, "to": 1}\n]\n',
    b'[1, "a"]\n["a", 2]\n',
    b"(1, 2),\n(2, 3)\n",
    b'{"src": 1, "dst": 2}\n{"dst": "a", "SRC": 1.5}\n',
    b"sep=|\n1.0|2e+00\n#a|#b\n",
    b"slot,node\n1,a\n0,b\n",
    "src\tdst\né\tb\n".encode("utf-16"),
]


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("trace.csv", content)
    return packed.getvalue()


def check(data, folder):
    if not data:
        return
    path, copy = folder / "input", folder / "copy"
    path.write_bytes(data[1:])
    with suppress(InputError):
        starting_order(as_trace([("a", "b")]), path)
    options = OPTIONS[data[0] % len(OPTIONS)]
    try:
        trace = read_trace(path, **options)
    except InputError:
        return
    requests = list(trace)
    assert len(requests) == trace.requests
    assert len(set(trace.nodes)) == len(trace.nodes)
    assert {name for request in requests for name in request} <= set(trace.nodes)
    with patch.object(TableReader, "_take_whole", lambda *_: False):
        assert list(read_trace(path, **options)) == requests, "the fast way and the slow disagree"
    write_trace(copy, trace)
    again = read_trace(copy)
    assert (again.nodes, list(again)) == (trace.nodes, requests)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        corpus = folder / "corpus"
        corpus.mkdir()
        packed = [pack(SEEDS[0]) for pack in (gzip.compress, bz2.compress, lzma.compress, zipped)]
        for number, seed in enumerate(SEEDS + packed):
            (corpus / str(number)).write_bytes(b"\0" + seed)
        replaying = any(not argument.startswith("-") for argument in sys.argv[1:])
        arguments = sys.argv if replaying else [*sys.argv, str(corpus)]
        atheris.Setup(arguments, lambda data: check(data, folder))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
