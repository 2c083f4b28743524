"""Writing a trace as CSV."""

import csv
import os
import sys
from pathlib import Path
from typing import TextIO

from gread.errors import InputError
from gread.traces.declaration import declare
from gread.traces.reading import Demand, as_trace
from gread.traces.spreadsheet import cell
from gread.traces.trace import Trace


def write_trace(path: str | os.PathLike[str], trace: Demand) -> None:
    """Write CSV that declares the nodes in starting order. The path "-" is standard output."""
    trace = as_trace(trace)
    if path == "-":
        _write(sys.stdout, trace)
        return
    try:
        with Path(path).open("w", encoding="utf-8", newline="") as file:
            _write(file, trace)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another path") from None


def _write(file: TextIO, trace: Trace) -> None:
    file.writelines(line + "\n" for line in declare(trace.nodes))
    rows = csv.writer(file, lineterminator="\n")
    rows.writerow(["source", "destination"])
    rows.writerows((cell(source), cell(destination)) for source, destination in trace)
