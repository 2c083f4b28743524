"""`gread run --grid`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gread.binding.built_in import DEFAULT_GRID_POLICY, GRID_POLICIES
from gread.cli.demand import DemandOptions
from gread.cli.options import AnyPolicyOptions
from gread.cli.terminal import PARTIAL, note, print_json, printable, showing_partial
from gread.errors import InputError

GridSides = Annotated[
    str | None,
    Option(
        metavar="SIDES",
        help="A grid such as 16x16 or 4x4x4 in place of the line. "
        f"It runs on model, with {' or '.join(GRID_POLICIES)}.",
    ),
]


def run_on_grid(
    demand: DemandOptions,
    policy: AnyPolicyOptions,
    grid: str,
    *,
    seed: int = 0,
    out: Path | None = None,
    json: bool = False,
) -> None:
    """Serve the demand on a grid and print the result."""
    from gread import api
    from gread.cli.watching import watching
    from gread.model.grid import Grid
    from gread.wording import amount, ratio

    if policy.options:
        raise InputError("the policies of a grid have no options; drop --policy-option")
    host = Grid.of(grid)
    trace = demand.load(seed, default_nodes=host.slots)

    def show(result: api.Result) -> None:
        if out and not result.interrupted:
            note(f"The report is {out / 'report.html'}")
        if json:
            print_json({"grid": str(host), **result.as_json()})
            return
        mark = PARTIAL if result.interrupted else ""
        print(printable(f"{mark}{result.policy} on {trace.label}, on a grid of {host}"))
        for name in ("requests", "hops", "swaps", "cost"):
            print(f"  {name:<9} {amount(getattr(result, name))}")
        print(f"  relative  {ratio(result.relative_cost)} of what a grid that never moves pays")

    with showing_partial(show), watching(trace.label, trace.requests, policy.swap_cost) as observer:
        result = api.run_on_grid(
            trace,
            grid,
            policy=DEFAULT_GRID_POLICY if policy.policy is None else policy.policy,
            order=demand.starting_order(trace, seed),
            seed=seed,
            swap_cost=policy.swap_cost,
            out=out,
            observers=[observer],
        )
    show(result)
