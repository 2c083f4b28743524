"""Fuzz the trace and order readers.

Only InputError may escape, its remedies must work, and what is read must round-trip.

`make fuzz-traces` runs it. An input's first byte picks the options, and the rest is the file.
"""

import ast
import bz2
import gzip
import io
import lzma
import re
import struct
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import atheris

with atheris.instrument_imports(include=["gread"]):
    from gread import limits
    from gread.errors import InputError
    from gread.traces import as_trace, read_trace, reading, starting_order, write_trace
    from gread.traces.formats import FORMATS
    from gread.traces.tables.reader import TableReader

INPUTS = Path(__file__).parents[1] / "traces" / "inputs"
REMEDY = re.compile(r"`(columns|format|skip_bad_rows)=(True|'[\w,-]+')`")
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
    {"times": True},
    {"sizes": True},
    {"times": True, "sizes": True, "skip_bad_rows": True},
    {"time_unit": "ms", "limit": 3},
    {"time_column": "1,2", "size_column": 5},
    *({"format": name, "skip_bad_rows": True} for name in FORMATS),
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
    b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n3\n",
    b'*Vertices 2\n1 "a b"\n2 c\n*Arcslist\n1 2 1\n*Matrix\n0 1\n1 0\n',
    b'{"graph": {"demands": {"0": {"1": 3.0}}}, "nodes": [{"id": 0}, {"id": 1}]}',
    b"<network><demands><demand><source>a</source><target>b</target>"
    b"<demandValue>2</demandValue></demand></demands></network>",
    b"src,a,b,All\na,0,3,3\nb,1,0,1\nAll,1,3,4\n",
    b"3 2 011\n5 2 9\n6 1 9 3 8\n7 2 8\n",
    b"Date;Time;src;dst;Size (KiB)\n13/05/2024;1:00:02,5 PM;a;b;1,5\n1/5/24;9:59;b;c;1.2 M\n",
    b"ts,src,dst,bytes\n2024-05-01T10:00:00.5+02:00,1,2,9\n2024-05-01 07:00Z,2,3,1e3\n",
    b'time,src,dst,len\n1714557600123,a,b,"1,500"\n1714557600001,b,a,64\n',
    b"time_us src dst size\n1.000,5 1 2 3 kB\n-2 2 3 4\n",
    b"ip.src,ip.dst,ipv6.src,ipv6.dst,ra\n1.1.1.1,2.2.2.2,,,x\n,,::1,::2,y\n,,,,z\n",
    *(path.read_bytes() for path in sorted(INPUTS.rglob("*.*")) if path.name != "expected.tsv"),
]
# An IPv4 header behind a VLAN tag, in both kinds of capture.
FRAME = bytes(12) + b"\x81\0\0\1\x08\0\x45\0\0\x14" + bytes(range(18))
SEEDS += [
    struct.pack("<IHH8I", 0xA1B2C3D4, 2, 4, 0, 0, 96, 1, 0, 0, 40, 40) + FRAME,
    struct.pack("<3IHHqI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, -1, 28)
    + struct.pack("<2IHH2I", 1, 20, 1, 0, 96, 20)
    + struct.pack("<7I40sI", 6, 72, 0, 0, 0, 40, 40, FRAME, 72),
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
    except InputError as refusal:
        check_remedies(str(refusal), path, options)
        return
    requests = list(trace)
    assert len(requests) == trace.requests
    assert len(set(trace.nodes)) == len(trace.nodes)
    assert {name for request in requests for name in request} <= set(trace.nodes)
    _, times, sizes = content = content_of(trace)
    assert all(len(values) in (0, len(requests)) for values in (times, sizes))
    assert times == sorted(times)
    assert times[:1] + times[-1:] in ([], [0, trace.span_seconds])
    assert min(sizes, default=0) >= 0
    with patch.object(TableReader, "_take_whole", lambda *_: False):
        assert content_of(read_trace(path, **options)) == content, "the fast and slow ways differ"
    write_trace(copy, trace)
    # Past 52 days, a float's seconds are coarser than nanoseconds.
    is_exact = trace.span_seconds < 4e6
    again = read_trace(copy, times=bool(times) and is_exact, sizes=bool(sizes))
    assert again.nodes == trace.nodes
    assert content_of(again) == (requests, times if is_exact else [], sizes)


def content_of(trace):
    return list(trace), list(trace.times or ()), list(trace.sizes or ())


def check_remedies(message, path, options):
    """These inputs are so short that a remedy was tried on all of them, and so it must work."""
    for name, value in REMEDY.findall(message.partition(". It begins:")[0]):
        remedy = f"`{name}={value}`"
        if remedy.encode() not in path.read_bytes() and path.stat().st_size < 4096:
            assert read_trace(path, **options | {name: ast.literal_eval(value)}).requests


def main():
    limits.MODEL_NODES = 5000  # A few bytes can declare a million nodes, which only wastes time.
    reading.DEFAULT_REQUESTS = 20
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        corpus = folder / "corpus"
        corpus.mkdir()
        packed = [pack(SEEDS[0]) for pack in (gzip.compress, bz2.compress, lzma.compress, zipped)]
        for number, seed in enumerate(SEEDS + packed):
            for options in ({}, {"times": True, "sizes": True, "skip_bad_rows": True}):
                choice = OPTIONS.index(options)
                (corpus / f"{number}-{choice}").write_bytes(bytes([choice]) + seed)
        replaying = any(not argument.startswith("-") for argument in sys.argv[1:])
        arguments = sys.argv if replaying else [*sys.argv, str(corpus)]
        atheris.Setup(arguments, lambda data: check(data, folder))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
