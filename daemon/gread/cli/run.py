"""`gread run`."""

from typing import Annotated, Literal

from typer import Option

from gread.cli.demand import DemandOptions
from gread.cli.grid import GridSides, run_on_grid
from gread.cli.network import NetworkOptions, Processes
from gread.cli.options import AnyPolicyOptions, Json, Out, Seed, option
from gread.cli.terminal import command_line, note, progress
from gread.errors import InputError
from gread.policies.built_in import DEFAULT_POLICY

EngineOrDefault = Annotated[
    Literal["grpc", "sim", "model"] | None,
    Option(
        help="Agents on real sockets (the default), agents on a simulated network, "
        "or the bare cost model.",
        show_default=False,
    ),
]
Faults = Annotated[
    str | None,
    option(
        "Network",
        "A,B",
        "Faults to inject at seeded moments: crash, freeze, cut, blackhole and, on sim, "
        "controller. crash:3 injects three.",
    ),
]

_LONG_SECONDS = 10


def run(
    demand: DemandOptions,
    policy: AnyPolicyOptions,
    network: NetworkOptions,
    processes: Processes = None,
    faults: Faults = None,
    engine: EngineOrDefault = None,
    grid: GridSides = None,
    seed: Seed = 0,
    out: Out = None,
    json: Json = False,
) -> None:
    """Start a cluster, serve a trace or a workload on it, and print what that cost."""
    if grid is not None:
        if engine not in (None, "model") or processes or faults or network != NetworkOptions():
            raise InputError("a grid runs on --engine model alone; drop the network's flags")
        run_on_grid(demand, policy, grid, seed=seed, out=out, json=json)
        return

    from gread import api
    from gread.cli.summary import print_result

    trace = demand.load(seed)
    order = demand.starting_order(trace, seed)
    with progress(trace.label, trace.requests) as advance:
        result = api.run(
            trace,
            engine=engine or "grpc",
            policy=DEFAULT_POLICY if policy.policy is None else policy.policy,
            options=policy.options,
            swap_cost=policy.swap_cost,
            seed=seed,
            order=order,
            processes=processes,
            faults=() if faults is None else faults,
            out=out,
            command=command_line(),
            observers=[advance],
            **network.arguments(),
        )
    print_result(result, trace.label, out=out, json=json)
    if result.engine != "model" and result.seconds > _LONG_SECONDS and not json:
        note("--engine model gives the same hops, swaps and order far sooner, with no messages.")
