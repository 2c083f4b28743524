"""`gread optimum`, `gread distortion` and `gread list-update`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from gread.cli.demand import DemandOptions
from gread.cli.options import Json, Seed, SwapCost
from gread.cli.terminal import print_json, printable, progress
from gread.cli.topology import TopologyName, shape_with_notes
from gread.errors import InputError
from gread.model.topologies import LINE
from gread.wording import amount, counted

if TYPE_CHECKING:
    from gread.api import Optimum
    from gread.traces import Request, Trace

_SHOWN_REARRANGEMENTS = 20


def optimum(
    demand: DemandOptions,
    move_once: Annotated[
        bool,
        Option(
            "--move-once",
            help="An upper bound for line demand of any size: embed it first, then serve it.",
        ),
    ] = False,
    swap_cost: SwapCost = 1,
    seed: Seed = 0,
    topology: TopologyName = "line",
    json: Json = False,
) -> None:
    """Find the exact offline optimum and its schedule for up to 8 nodes, or a bound for more."""
    from gread import api, limits

    shape = shape_with_notes(topology)
    if move_once and shape != LINE:
        raise InputError(
            f"--move-once needs a line; on {shape}, drop it for the exact optimum, "
            "or use `gread compare` for a good fixed order"
        )
    most_nodes = min(shape.slots or limits.OPTIMUM_NODES, limits.OPTIMUM_NODES)
    trace, order = _load(demand, seed, None if move_once else most_nodes)
    with progress(trace.label, trace.requests) as advance:

        def batches() -> Iterator[list["Request"]]:
            for batch in trace.batches():
                yield batch
                advance(batch)

        # The optimum reads the requests a second time, and that takes no time worth showing.
        passes = chain([batches()], iter(trace.batches, None))
        watched = replace(trace, batches=partial(next, passes))
        found: api.MoveOnce | api.Foresight | api.Optimum
        if move_once:
            found = api.move_once(watched, order=order, swap_cost=swap_cost)
        elif shape == LINE and len(order) > limits.OPTIMUM_NODES:
            found = api.foresight(watched, order=order, swap_cost=swap_cost)
        else:
            found = api.optimum(watched, order=order, swap_cost=swap_cost, topology=shape)
    if json:
        print_json(found.as_json())
    elif isinstance(found, api.Optimum):
        print(f"The exact offline optimum is {amount(found.cost)}.")
        _print_schedule(found)
    elif isinstance(found, api.Foresight):
        print(
            f"A player with foresight pays {amount(found.cost)}: {counted(found.hops, 'hop')} and "
            f"{counted(found.swaps, 'swap')}. That is only an upper bound on the optimum, which is "
            f"exact for up to {limits.OPTIMUM_NODES} nodes."
        )
    else:
        print(
            f"Moving once costs {amount(found.cost)}: {counted(found.swaps, 'swap')}, then "
            f"{counted(found.hops, 'hop')}. That is only an upper bound on the optimum."
        )


def _print_schedule(found: "Optimum") -> None:
    print(f"One way there takes {counted(found.hops, 'hop')} and {counted(found.swaps, 'swap')}:")
    print(printable(f"  start in {' '.join(found.starting_order)}"))
    for request, swaps, order in found.schedule[:_SHOWN_REARRANGEMENTS]:
        links = ", ".join(f"{swap.one}-{swap.other}" for swap in swaps)
        print(printable(f"  before request {request:,}, swap slots {links}: {' '.join(order)}"))
    if rest := found.schedule[_SHOWN_REARRANGEMENTS:]:
        print(f"  and so on before {counted(len(rest), 'more request')}; --json has them all")


def distortion(demand: DemandOptions, seed: Seed = 0, json: Json = False) -> None:
    """Sum the distances, in the starting order, of all pairs that the demand connects."""
    from gread import api

    trace, order = _load(demand, seed)
    found = api.distortion(trace, order=order)
    if json:
        print_json({"distortion": found, "nodes": len(order), "requests": trace.requests})
    else:
        print(f"The distortion is {found:,}.")


def list_update(
    accesses: Annotated[
        list[str], Argument(metavar="ITEM...", help="The items, in the order of their accesses.")
    ],
    order: Annotated[
        str | None,
        Option(
            "--order",
            metavar="ORDER",
            help="The list at the start: sorted (the default), first-seen, random, "
            "or a file with an item on each line.",
        ),
    ] = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Run move-to-front on a classic list, beside the exact optimum if the list is short."""
    from gread import api, limits

    found = api.list_update(accesses, order=order, seed=seed)
    if json:
        print_json(found.as_json())
        return
    print(f"Move-to-front costs {found.cost:,} and leaves {printable(' '.join(found.order))}")
    if found.optimum is None:
        print(f"The exact optimum is computed for up to {limits.LIST_OPTIMUM_ITEMS} items only.")
    else:
        print(
            f"The exact optimum is {found.optimum:,} in the cursor model, "
            f"and {found.separate_optimum:,} if scan and swaps are paid separately."
        )


def _load(
    demand: DemandOptions, seed: int, default_nodes: int | None = None
) -> tuple["Trace", list[str]]:
    if demand.trace is None and demand.workload is None:
        raise InputError("nothing to measure; name a trace, or a workload with --workload")
    trace = demand.load(seed, default_nodes=default_nodes)
    return trace, demand.starting_order(trace, seed)
