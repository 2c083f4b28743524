"""Writing a trace as CSV."""

import bz2
import gzip
import lzma
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

from gread.errors import InputError
from gread.traces.declaration import declare
from gread.traces.reading import Demand, as_trace
from gread.traces.spreadsheet import field
from gread.traces.trace import Trace

_COMPRESSIONS: dict[str, Callable[[IO[bytes]], Any]] = {
    # With no name and no time in it, the same trace gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb"),  # noqa: SIM115 (its caller enters it)
}


def write_trace(path: str | os.PathLike[str], trace: Demand) -> None:
    """Write CSV that declares the nodes in starting order, and that `read_trace` reads back.

    Times and sizes are written if the trace has them. A path that ends in .gz, .bz2 or .xz is
    compressed, and "-" is standard output.
    """
    trace = as_trace(trace)
    if path == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(_pieces(trace))
        sys.stdout.buffer.flush()
        return
    compress = _COMPRESSIONS.get(Path(path).suffix.lower(), nullcontext)
    try:
        with _replacing(Path(path)) as file, compress(file) as packed:
            packed.writelines(_pieces(trace))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another path") from None


def _pieces(trace: Trace) -> Iterator[bytes]:
    for line in declare(trace.nodes):
        yield f"{line}\n".encode()
    has_times, has_sizes = trace.times is not None, trace.sizes is not None
    yield f"{'time_seconds,' * has_times}source,destination{',bytes' * has_sizes}\n".encode()
    cells = {name: field(name) for name in trace.nodes}
    times, sizes = iter(trace.times or ()), iter(trace.sizes or ())
    for batch in trace.batches():
        rows = [f"{cells[one]},{cells[other]}" for one, other in batch]
        if has_times:
            rows = [f"{time:.9f},{row}" for row, time in zip(rows, times, strict=False)]
        if has_sizes:
            rows = [f"{row},{size}" for row, size in zip(rows, sizes, strict=False)]
        yield "\n".join([*rows, ""]).encode()


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the path only once complete: half a trace would pass for a whole one."""
    if path.exists() and not path.is_file():
        with path.open("wb") as pipe:
            yield pipe
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".gread-{os.urandom(6).hex()}.partial")
    try:
        with partial.open("xb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
