"""Reading traces beside the release, with an input of each kind that has a path of its own."""

import json
import random
import struct
import sys

from benchmarks.bench import Figure

READ = """
import hashlib, sys, time
from gread.api import read_trace
began = time.perf_counter()
trace = read_trace(sys.argv[1])
seconds = time.perf_counter() - began
print(trace.requests / seconds, hashlib.sha256(repr(list(trace)).encode()).hexdigest())
"""


def reading(bench):
    path = bench.scratch / "input"
    release = bench.release
    sides = [bench.checkout, release][:: -1 if bench.round % 2 else 1]
    for name, content in inputs(bench.size(1_000_000)):
        path.write_bytes(content)
        printed = {side: side.python(READ, path).split() for side in sides}
        (ours, our_digest), (theirs, their_digest) = printed[bench.checkout], printed[release]
        if our_digest != their_digest:
            sys.exit(f"MISMATCH: the checkout and {bench.against} read {name} differently")
        title = f"{name}: requests a second / release"
        yield Figure(title, float(ours), float(theirs), at_least=0.9)


def inputs(requests):
    """The content of each, by its name."""
    chance = random.Random(0)
    pairs = [(chance.randrange(200), chance.randrange(200)) for _ in range(requests)]
    few = pairs[: max(4, requests // 10)]  # For the formats that are read row by row.
    yield "CSV", _text("src,dst\n", (f"{one},{other}" for one, other in pairs))
    contacts = (f"{20 * at}\t{one}\t{other}\tA\tB" for at, (one, other) in enumerate(pairs))
    yield "no header", _text("", contacts)
    remarked = (f"{one} {other}\n# and then" for one, other in few)
    yield "comments", _text("", remarked)
    records = (json.dumps({"src": one, "dst": other, "bytes": 64}) for one, other in few)
    yield "JSON Lines", _text("", records)
    flow = "2 1 eni-1 10.0.0.{} 10.0.0.{} 40000 443 6 3 180 1767000000 1767000060 ACCEPT OK"
    yield "a flow log", _text("", (flow.format(*pair) for pair in pairs))
    flows = (f"{one}->{other} start 0 size 9" for one, other in few)
    yield "htsim", _text(f"Nodes 200\nConnections {len(few)}\n", flows)
    header = struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 96, 1)
    before = struct.pack("<4I", 0, 0, 34, 34) + bytes(12) + b"\x08\0\x45" + bytes(11)
    packets = (before + bytes([10, 0, 0, one, 10, 0, 0, other]) for one, other in few)
    yield "a capture", header + b"".join(packets)


def _text(header, lines):
    return (header + "\n".join(lines) + "\n").encode()
