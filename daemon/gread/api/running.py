"""Running a demand on a line of its own."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gread import limits
from gread.emulation import Emulation
from gread.engines import Engine, Setup, open_engine
from gread.engines.faults import plan_faults
from gread.engines.play import Observer, play
from gread.engines.result import Result
from gread.policies import Policy
from gread.policies.rules import Rules
from gread.traces import Demand, Order, Trace, as_trace, starting_order


def run(
    demand: Demand,
    *,
    engine: str = "grpc",
    policy: str | type[Policy[Any]] = "gread",
    options: Mapping[str, Any] | None = None,
    swap_cost: float = 1,
    seed: int = 0,
    order: Order = None,
    nodes: int | None = None,
    processes: int | None = None,
    emulation: Emulation | None = None,
    in_flight: int = limits.IN_FLIGHT_REQUESTS,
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
    """
    trace = as_trace(demand)
    names = starting_order(trace, order, nodes=nodes, seed=seed)
    setup = Setup(
        rules=Rules(policy, dict(options or {}), seed, swap_cost),
        emulation=emulation or Emulation(),
        in_flight=in_flight,
        recovery_timeout_seconds=recovery_timeout_seconds,
        processes=processes,
        faults=tuple(plan_faults(faults, nodes=len(names), requests=trace.requests, seed=seed)),
    )
    return play_trace(
        trace, names, lambda: open_engine(engine, names, setup), out, command, observers
    )


def play_trace(
    trace: Trace,
    order: list[str],
    start: Callable[[], Engine],
    out: str | os.PathLike[str] | None,
    command: str,
    observers: Sequence[Observer],
) -> Result:
    """Play a trace on a line that starts in `order`, once `out` has proved writable."""
    with ExitStack() as stack:
        recording = None
        if out is not None:
            from gread.output.recording import Recording  # It needs numpy, which is slow to import.

            recording = Recording(
                Path(out), order, label=trace.label, command=command, notes=trace.notes
            )
            observers = [stack.enter_context(recording).observe, *observers]
        with start() as engine:
            result = play(engine, trace.batches(), observers)
        if recording:
            recording.finish(result)
    return result
