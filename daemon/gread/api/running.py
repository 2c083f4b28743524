"""Running a demand on a line of its own."""

import logging
import os
from collections.abc import Sequence
from typing import Unpack

from gread.api.config_demand import for_run, required
from gread.api.configuring import configurable
from gread.api.keywords import RunKeywords
from gread.binding.built_in import default_policy
from gread.binding.rules import Rules
from gread.config.record import Record
from gread.engines import Engine, Setup, engine_and_load, open_engine
from gread.engines.faults import plan_faults
from gread.engines.load import Load
from gread.engines.long_runs import long_run_warnings
from gread.engines.result import Result
from gread.engines.shapes import shape_of
from gread.engines.tally import Observer, PacketObserver
from gread.errors import InputError
from gread.hosts.settings import HostSettings
from gread.model.topologies import LINE
from gread.output.folder import OutputFolder
from gread.output.playing import play_trace
from gread.output.program_output import keeping_output
from gread.programs.declaration import Program, Programs
from gread.settings.arguments import build, taking
from gread.traces import Demand, Order, starting_order

__all__ = ["Program", "Programs", "run"]


@configurable(for_run)
@taking(Setup, Load, HostSettings, without=["hosts"])
def run(
    demand: Demand | Programs | None = None,
    *,
    engine: str = "grpc",
    order: Order = None,
    nodes: int | None = None,
    faults: str | Sequence[str] = (),
    out: str | os.PathLike[str] | None = None,
    command: str = "",
    observers: Sequence[Observer] = (),
    packet_observers: Sequence[PacketObserver] = (),
    **settings: Unpack[RunKeywords],
) -> Result:
    """Start a line, serve the demand on it, and stop it.

    `demand` is a trace, a file, pairs of names or `Programs`. `options` go to the policy. `out` is
    a folder for the results and a report, which quotes `command`. Each of the `observers` is called
    with every list of outcomes, in order, and each of the `packet_observers` with every list of
    packets as they are delivered. The rest are as the flags of `gread run`.

    `config` is a TOML file with the demand, and whatever other arguments are left out here.

    A `topology` other than the line needs `engine="model"`, and its default policy is `chase`.

    A KeyboardInterrupt or a failure on the way has what was served as its `partial_result`.
    """
    demand = required(demand)
    shape = shape_of(settings.get("topology", LINE))
    arguments = {"policy": default_policy(on_line=shape == LINE), **settings, "topology": shape}
    engine, load = engine_and_load(demand, engine, arguments)
    if load.programs and faults:
        raise InputError("`faults` strike at a trace's rows, and programs have none; drop it")
    seed = build(Rules, arguments).seed
    trace = load.read(demand)
    placed = starting_order(trace, order, nodes=nodes, seed=seed)
    names = shape.filled(placed)
    planned = plan_faults(faults, nodes=len(names), requests=trace.requests, seed=seed)
    setup = build(
        Setup, arguments, load=load.of(trace), arrivals=trace.arrivals, faults=tuple(planned)
    )
    record = Record.of_line("run", engine, setup)
    record.values |= {
        "nodes": nodes,
        "faults": faults.split(",") if isinstance(faults, str) else list(faults),
    }
    record.add_rules(setup.rules)
    record.add_topology(shape)
    record.add_order(order, placed)
    record.add_demand(trace, load, seed, len(placed))

    def start(folder: OutputFolder | None) -> Engine:
        for warning in long_run_warnings(engine, load, setup.emulation, trace, names):
            logging.getLogger("gread.engine").warning("%s", warning)
        return open_engine(engine, names, keeping_output(setup, folder))

    return play_trace(
        trace,
        names,
        start,
        out,
        command,
        observers,
        shape,
        packet_observers=packet_observers,
        packets=load.packets,
        record=record,
    )
