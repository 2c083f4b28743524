"""Running a demand on a line of its own."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from gread import limits
from gread.binding.rules import Rules
from gread.emulation import Emulation
from gread.engines import Setup, open_engine
from gread.engines.faults import plan_faults
from gread.engines.result import Result
from gread.engines.tally import Observer
from gread.output.playing import play_trace
from gread.policies.interface import PolicyClass
from gread.traces import Demand, Order, as_trace, starting_order


def run(
    demand: Demand,
    *,
    engine: str = "grpc",
    policy: str | PolicyClass = "gread",
    options: Mapping[str, Any] | None = None,
    swap_cost: float = 1,
    seed: int = 0,
    order: Order = None,
    nodes: int | None = None,
    processes: int | None = None,
    emulation: Emulation | None = None,
    autonomous: bool = False,
    in_flight: int | None = None,
    faults: str | Sequence[str] = (),
    recovery_timeout_seconds: float = limits.RECOVERY_TIMEOUT_SECONDS,
    out: str | os.PathLike[str] | None = None,
    command: str = "",
    observers: Sequence[Observer] = (),
) -> Result:
    """Start a line, serve the demand on it, and stop it.

    `demand` is a trace, a file or pairs of names. `options` go to the policy. `out` is a folder
    for the results and a report, which quotes `command`. Each of the `observers` is called with
    every list of outcomes, in order. The rest are as the flags of `gread run`.

    A KeyboardInterrupt or a failure on the way has what was served as its `partial_result`.
    """
    trace = as_trace(demand)
    names = starting_order(trace, order, nodes=nodes, seed=seed)
    setup = Setup(
        rules=Rules(policy, dict(options or {}), seed, swap_cost),
        emulation=emulation or Emulation(),
        autonomous=autonomous,
        in_flight=in_flight,
        recovery_timeout_seconds=recovery_timeout_seconds,
        processes=processes,
        arrivals=trace.arrivals,
        faults=tuple(plan_faults(faults, nodes=len(names), requests=trace.requests, seed=seed)),
    )
    return play_trace(
        trace, names, lambda: open_engine(engine, names, setup), out, command, observers
    )
