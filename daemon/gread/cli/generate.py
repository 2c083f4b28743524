"""`gread generate`."""

from dataclasses import replace
from typing import Annotated

from typer import Argument, Option

from gread.cli.demand import WorkloadOptions
from gread.cli.options import Seed
from gread.cli.terminal import note
from gread.errors import InputError

_WHERE = "Where to write; .gz, .bz2 and .xz are compressed. Standard output by default."

File = Annotated[str | None, Argument(metavar="FILE", help=_WHERE, show_default=False)]
OutFile = Annotated[str | None, Option("--out", "-o", metavar="FILE", help="The same as FILE.")]


def generate(
    demand: WorkloadOptions, file: File = None, out: OutFile = None, seed: Seed = 0
) -> None:
    """Write a workload as a CSV trace that declares its nodes in starting order."""
    from gread.api import write_trace
    from gread.traces import WORKLOADS

    if file is not None and out is not None:
        raise InputError("FILE and --out both say where to write; give one")
    if file in WORKLOADS:
        raise InputError(f"{file} is a workload; use --workload {file}, or ./{file} for a file")
    path = file or out or "-"
    trace = demand.load(seed)
    write_trace(path, replace(trace, nodes=demand.starting_order(trace, seed)))
    if path != "-":
        note(f"{path}: {trace.requests:,} requests among {len(trace.nodes):,} nodes")
