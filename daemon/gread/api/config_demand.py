"""From the keys that choose a demand to that demand, for each function that takes `config`."""

import inspect
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from gread import traces
from gread.engines.shapes import shape_of
from gread.errors import InputError
from gread.model.topologies import LINE
from gread.settings.declaring import flag_for
from gread.traces.checks import check_count
from gread.traces.scenarios.workloads import PARAMETERS

Given = TypeVar("Given")
Arguments = dict[str, Any]

# Each has its arguments' types.
READING = {
    name: parameter.annotation
    for name, parameter in inspect.signature(traces.read_trace).parameters.items()
    if name not in ("path", "seed", "times", "sizes")  # Those follow from the run's own.
}
DRAWING = {"workload": str, "requests": int} | {
    name: int if check is check_count else float for name, (_, check, _) in PARAMETERS.items()
}


def required(demand: Given | None) -> Given:
    if demand is None:
        raise InputError("there is no demand; give a trace, a file or pairs of nodes, or `config`")
    return demand


def for_run(arguments: Arguments) -> None:
    if "grid" in arguments:
        if "topology" in arguments:
            raise InputError("'grid' is short for 'topology'; give one or the other")
        arguments["topology"] = f"grid:{arguments.pop('grid')}"
    draw = _drawing(arguments)
    arguments["demand"] = draw(arguments.get("seed", 0)) if draw else arguments["demand"]
    if arguments.get("topology", LINE) != LINE:
        arguments.setdefault("engine", "model")


def for_comparison(arguments: Arguments) -> None:
    arguments["demand"] = _drawing(arguments) or arguments["demand"]


def for_sweep(arguments: Arguments) -> None:
    """A sweep draws its own workloads."""
    if "demand" in arguments:
        arguments["demand"] = _reading(arguments) or arguments["demand"]
    _refuse(arguments, READING.keys() - DRAWING, "is for reading a trace; name a file")


def for_cluster(arguments: Arguments) -> None:
    if "nodes" not in arguments:  # Then the order says how many there are.
        usual = traces.workload("line").nodes
        order = traces.line_order(arguments.get("order"), list(usual), arguments.get("seed", 0))
        arguments |= {"nodes": order, "order": None}


def _drawing(arguments: Arguments) -> Callable[[int], traces.Trace] | None:
    """The demand on each seed. None if the arguments have it ready."""
    if "topology" in arguments:
        arguments["topology"] = shape_of(arguments["topology"])
    if "demand" in arguments:
        return _reading(arguments)
    own = taken(arguments, DRAWING)
    _refuse(arguments, READING, "is for reading a trace; name a file")
    name = own.pop("workload", "line")
    nodes = arguments.get("nodes", arguments.get("topology", LINE).slots)
    return lambda seed: traces.workload(name, nodes=nodes, seed=seed, **own)


def _reading(arguments: Arguments) -> Callable[[int], traces.Trace] | None:
    if not isinstance(arguments["demand"], str | os.PathLike):
        _refuse(arguments, READING | DRAWING, "does nothing beside this demand; drop that")
        return None
    own = taken(arguments, READING)
    _refuse(arguments, DRAWING, "does nothing with a trace; drop the trace")
    times, sizes = arguments.get("replay") is not None, bool(arguments.get("sizes"))
    if not times:
        _refuse(own, ("time_column", "time_unit"), "does nothing without `replay`; add that")
    if not sizes:
        _refuse(own, ("size_column",), "does nothing without `sizes`; add that")
    seed = arguments.get("seed", 0)
    trace = traces.read_trace(arguments["demand"], seed=seed, times=times, sizes=sizes, **own)
    return trace.with_seed


def taken(arguments: Arguments, names: Iterable[str]) -> Arguments:
    return {name: arguments.pop(name) for name in names if name in arguments}


def _refuse(arguments: Arguments, names: Iterable[str], reason: str) -> None:
    for name in names:
        if arguments.get(name) is not None:
            raise InputError(f"{flag_for(name)[2:]!r} of `config` {reason}, or drop it")
