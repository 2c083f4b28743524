"""`gread inject` and `gread status`: the clients of a running cluster."""

from contextlib import nullcontext
from functools import partial
from typing import Annotated

from typer import Option

from gread.advice import set_adaptive
from gread.cli.demand import DemandOptions
from gread.cli.groups import Arguments, Flags
from gread.cli.network import CallerOptions
from gread.cli.options import Json, Out, option
from gread.cli.terminal import (
    command_line,
    show_log,
    showing_partial,
    until_interrupted,
)
from gread.engines.load import Load
from gread.errors import InputError
from gread.wire.address import CONTROLLER_ADDRESS

To = Annotated[str, Option(metavar="HOST:PORT", help="The controller.")]
Reset = Annotated[
    bool, Option("--reset", help="First start the line anew, with the demand's own nodes.")
]
Repeat = Annotated[
    bool, Option("--repeat", help="Do it again and again, --reset included, until interrupted.")
]
DemandSeed = Annotated[
    int, Option(metavar="S", help="Seeds the demand. The policy's seed is the cluster's.")
]
PayloadBytes = Annotated[
    int | None, option("Load", "B", "The size of a packet, if not the cluster's --payload-bytes.")
]
RetryFor = Annotated[
    float, Option(metavar="SECONDS", help="How long an outage may last before we give up.")
]


def inject(
    demand: DemandOptions,
    caller: CallerOptions,
    load: Annotated[Arguments, Flags(Load)],
    payload_bytes: PayloadBytes = None,
    to: To = CONTROLLER_ADDRESS,
    reset: Reset = False,
    repeat: Repeat = False,
    retry_for: RetryFor = 60,
    seed: DemandSeed = 0,
    out: Out = None,
    json: Json = False,
) -> None:
    """Serve a trace or a workload on a running cluster, and print what that cost."""
    from gread import api
    from gread.cli.summary import print_result
    from gread.cli.watching import watching
    from gread.client.checks import duration

    if repeat and (json or out):
        raise InputError("--repeat never has one result for --json or --out; drop one of them")
    show_log(warnings_only=True)
    ending = until_interrupted() if repeat else nullcontext()
    with ending, api.Client(to, caller.access()) as client:
        if repeat:  # An injector that runs beside a cluster may be started before it.
            client.wait_until_ready(duration("retry_for_seconds", retry_for))
        layout = client.layout()
        nodes = max(2, layout.nodes) if demand.trace is None else None
        trace = demand.load(
            seed, default_nodes=nodes, times="replay" in load, sizes="sizes" in load
        )
        remedy = set_adaptive(to, caller.flags())
        show = partial(print_result, label=trace.label, out=out, json=json, remedy=remedy)
        while True:
            packets_from = layout.order if "packets" in load else None
            watch = watching(
                trace.label, trace.requests, layout.swap_cost, packets_from=packets_from
            )
            with showing_partial(show), watch as progress:
                result = client.inject(
                    trace,
                    reset=reset,
                    order=demand.starting_order(trace, seed) if demand.order else None,
                    nodes=demand.nodes if reset else None,
                    retry_for_seconds=retry_for,
                    out=out,
                    command=command_line(),
                    observers=[progress.on_outcomes],
                    packet_observers=[progress.on_packets],
                    payload_bytes=payload_bytes,
                    **load,
                )
            show(result)
            if not repeat:
                return
            client.wait_until_ready(retry_for)


def status(caller: CallerOptions, to: To = CONTROLLER_ADDRESS, json: Json = False) -> None:
    """Print a running cluster's order, totals and health."""
    from gread import api
    from gread.cli.summary import print_layout

    with api.Client(to, caller.access()) as client:
        print_layout(client.layout(), to, caller.flags(), json=json)
