"""`gread run`."""

from functools import partial
from typing import Annotated, Literal

from typer import Option

from gread.binding.built_in import DEFAULT_POLICY
from gread.cli.demand import DemandOptions
from gread.cli.grid import GridSides, run_on_grid
from gread.cli.groups import Arguments, Flags
from gread.cli.options import AnyPolicyOptions, Json, Out, Seed, option
from gread.cli.terminal import command_line, showing_partial
from gread.engines import Setup
from gread.errors import InputError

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


def run(
    demand: DemandOptions,
    policy: AnyPolicyOptions,
    network: Annotated[Arguments, Flags(Setup, without=["rules"])],
    faults: Faults = None,
    engine: EngineOrDefault = None,
    grid: GridSides = None,
    seed: Seed = 0,
    out: Out = None,
    json: Json = False,
) -> None:
    """Start a cluster, serve a trace or a workload on it, and print what that cost."""
    if grid is not None:
        if engine not in (None, "model") or faults or network:
            raise InputError("a grid runs on --engine model alone; drop the network's flags")
        run_on_grid(demand, policy, grid, seed=seed, out=out, json=json)
        return

    from gread import api
    from gread.cli.summary import print_result
    from gread.cli.watching import watching

    trace = demand.load(seed)
    order = demand.starting_order(trace, seed)
    show = partial(print_result, label=trace.label, out=out, json=json)
    watch = watching(trace.label, trace.requests, policy.swap_cost, suggest_model=engine != "model")
    with showing_partial(show), watch as observer:
        result = api.run(
            trace,
            engine=engine or "grpc",
            policy=DEFAULT_POLICY if policy.policy is None else policy.policy,
            options=policy.options,
            swap_cost=policy.swap_cost,
            seed=seed,
            order=order,
            faults=() if faults is None else faults,
            out=out,
            command=command_line(),
            observers=[observer],
            **network,
        )
    show(result)
