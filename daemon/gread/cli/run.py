"""`gread run`."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

from typer import Option

from gread.binding.built_in import default_policy
from gread.cli.config import ConfigFile
from gread.cli.demand import DemandOptions
from gread.cli.groups import Arguments, Flags
from gread.cli.options import AnyPolicyOptions, Json, Out, Seed, option
from gread.cli.terminal import command_line, note, show_log, showing_partial
from gread.cli.topology import GridSides
from gread.engines import Setup, with_implied
from gread.engines.load import Load
from gread.errors import InputError
from gread.hosts.settings import HostSettings
from gread.model.topologies import LINE, Shape
from gread.settings.arguments import build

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
    load: Annotated[Arguments, Flags(Load)],
    hosts: Annotated[Arguments, Flags(HostSettings, without=["hosts"])],
    faults: Faults = None,
    engine: EngineOrDefault = None,
    grid: GridSides = None,
    seed: Seed = 0,
    config: ConfigFile = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Start a cluster, serve a trace, a workload or programs on it, and print what that cost."""
    if grid is not None and "topology" in network:
        raise InputError("--grid is short for --topology grid:SIDES; give one or the other")
    shape = network.pop("topology", LINE) if grid is None else Shape.of_grid(grid)
    engine = engine or ("grpc" if shape == LINE else "model")
    usual_policy = default_policy(on_line=shape == LINE)
    if shape != LINE and engine == "model" and (faults or network):
        raise InputError(f"the topology {shape} runs on model alone; drop the network's flags")

    from gread import api
    from gread.cli.summary import print_result
    from gread.cli.watching import shortcuts, watching
    from gread.traces import is_listed

    for text in shape.notes:
        note(text)
    show_log(warnings_only=True)
    name = usual_policy if policy.policy is None else policy.policy
    serve: Callable[..., api.Result] = partial(
        api.run,
        engine=engine,
        topology=shape,
        policy=name,
        options=policy.options,
        swap_cost=policy.swap_cost,
        seed=seed,
        faults=() if faults is None else faults,
        out=out,
        command=command_line(),
        **network,
        **load,
        **hosts,
    )
    if programs := demand.programs:
        show = partial(print_result, label=programs.name, out=out, json=json)
        with showing_partial(show):
            result = serve(programs, order=demand.order, nodes=demand.nodes)
        show(result)
        return
    needs = build(Load, with_implied(engine, {"policy": name, **network, **load}))
    setup = build(Setup, network, load=needs)
    emulation = setup.emulation
    if needs.packets and emulation.link_rate and not needs.packet_bytes(emulation.payload_bytes):
        note("The packets are empty, so they hardly load a link; give --payload-bytes or --sizes.")
    trace = demand.load(
        seed, default_nodes=shape.slots, times=bool(needs.replay), sizes=needs.sizes
    )
    order = demand.starting_order(trace, seed)
    show = partial(print_result, label=trace.label, out=out, json=json)
    watch = watching(
        trace.label,
        trace.requests,
        policy.swap_cost,
        hints=shortcuts(engine, setup),
        packets_from=order if needs.packets else None,
    )
    with showing_partial(show), watch as progress:
        result = serve(
            trace,
            order=order if is_listed(demand.order) else demand.order,
            nodes=demand.nodes,
            observers=[progress.on_outcomes],
            packet_observers=[progress.on_packets],
        )
    show(result)
