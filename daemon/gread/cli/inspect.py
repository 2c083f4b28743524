"""`gread inspect`."""

from dataclasses import replace
from typing import TYPE_CHECKING

from gread.cli.demand import DemandOptions
from gread.cli.flags import with_flags
from gread.cli.options import Json, Seed
from gread.cli.terminal import print_json, printable
from gread.errors import InputError

if TYPE_CHECKING:
    from gread.api import Inspection
    from gread.traces.inspection import Recorded


def inspect(demand: DemandOptions, seed: Seed = 0, json: Json = False) -> None:
    """Say how a trace is read, what its demand is like, and whether it is a line."""
    from gread import api

    if demand.trace is None and demand.workload is None:
        raise InputError("nothing to inspect; name a trace, or a workload with --workload")
    names_times = demand.time_column is not None or demand.time_unit is not None
    trace = demand.load(seed, times=names_times, sizes=demand.size_column is not None)
    inspection = api.inspect(replace(trace, nodes=demand.starting_order(trace, seed)))
    inspection = replace(
        inspection, times=_with_flags(inspection.times), sizes=_with_flags(inspection.sizes)
    )
    if json:
        print_json(inspection.as_json())
        return
    print(printable(inspection.label))
    for title, text in _describe(inspection).items():
        print(f"  {title:<12} {printable(text)}")


def _with_flags(found: "Recorded") -> "Recorded":
    return replace(found, doubt=found.doubt and with_flags(found.doubt))


def _recorded(found: "Recorded") -> str:
    if found.doubt:
        return found.doubt.removeprefix("it has ")
    return f"{found.column}, in {found.unit}" + (f" ({found.remark})" if found.remark else "")


def _describe(found: "Inspection") -> dict[str, str]:
    def also(count: int, what: str) -> str:
        return f"; {count:,} {what}" if count else ""

    possible_pairs = found.nodes * (found.nodes - 1) // 2
    rows = {
        "read as": found.form,
        "nodes": f"{found.nodes:,}" + also(found.silent_nodes, "silent"),
        "requests": f"{found.requests:,}"
        + also(found.self_requests, "from a node to itself")
        + also(found.skipped_rows, "skipped as bad"),
        "times": _recorded(found.times),
        "sizes": _recorded(found.sizes),
        "pairs": f"{found.pairs:,} of {possible_pairs:,} possible, "
        f"with an entropy of {found.entropy_bits:.1f} bits",
        "degree": f"mean {found.mean_degree:.1f}, "
        f"most {found.max_degree:,} (node {found.max_degree_node})",
        "skew": f"the busiest tenth of the pairs carries {found.skew:.1%} of the requests",
        "repeat rate": f"{found.repeat_rate:.1%} of requests join the same nodes as the one before",
        "a line?": "yes: one order serves every request in at most one hop",
    }
    if misfit := found.first_misfit:
        rows["a line?"] = (
            f"no: request {misfit.seq:,}, from {misfit.source} to {misfit.destination}, "
            f"is the first to break it: {misfit.reason}"
        )
        rows["misfits"] = (
            f"{found.misfits:,} ({found.misfits / found.requests:.1%} of the requests) "
            "would teach GREAD nothing"
        )
    return rows
