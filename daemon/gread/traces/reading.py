"""Reading a trace."""

import csv
import os
from collections.abc import Iterable
from functools import partial
from itertools import islice
from pathlib import Path

from gread.traces.names import natural_order
from gread.traces.spool import Spool
from gread.traces.trace import Trace, in_batches

Demand = Trace | str | os.PathLike[str] | Iterable[tuple[str | int, str | int]]


def read_trace(
    path: str | os.PathLike[str],
    *,
    columns: str | None = None,
    limit: int | None = None,
    skip_bad_rows: bool = False,
    requests: int | None = None,
    seed: int = 0,
) -> Trace:
    with Path("/dev/stdin" if path == "-" else path).open() as file:
        rows = csv.reader(line for line in file if not line.startswith("#"))
        header = next(rows)
        at = header.index("src" if "src" in header else "source")
        return _spooled(Path(path).name, ((r[at], r[at + 1]) for r in islice(rows, limit)))


def as_trace(demand: Demand) -> Trace:
    if isinstance(demand, Trace):
        return demand
    if isinstance(demand, str | os.PathLike):
        return read_trace(demand)
    return _spooled("requests", demand)


def _spooled(label: str, pairs: Iterable[tuple[str | int, str | int]]) -> Trace:
    spool = Spool()
    numbers: dict[str, int] = {}
    for batch in in_batches((str(a), str(b)) for a, b in pairs):
        spool.add([numbers.setdefault(name, len(numbers)) for pair in batch for name in pair])
    names = list(numbers)
    return Trace(label, natural_order(names), spool.requests, partial(spool.batches, names))
