"""`gread campaign`."""

from typing import Annotated

from typer import Option

from gread.cli.options import Json, PolicySettings, SwapCost, key_values, option
from gread.cli.terminal import print_json, printable, progress
from gread.errors import GreadError
from gread.wording import counted


def campaign(
    seeds: Annotated[int, Option(metavar="K", help="How many seeds to try.")] = 500,
    seed: Annotated[int, Option(metavar="S", help="The first of them.")] = 0,
    policy: Annotated[
        str | None,
        option(
            "Policy",
            "NAME",
            "Try only this one, such as file.py:Name. By default, all that are built in. "
            "A central one steers every line.",
        ),
    ] = None,
    policy_option: PolicySettings = None,
    swap_cost: SwapCost = 1,
    json: Json = False,
) -> None:
    """Inject seeded faults into simulated clusters, and check that none loses anything.

    About a quarter of the lines are steered, and must also end in the order of the policy.
    """
    from gread import api

    with progress("seeds", seeds) as advance:
        result = api.campaign(
            seeds,
            seed=seed,
            policy=policy,
            options=key_values("--policy-option", policy_option),
            swap_cost=swap_cost,
            on_seed=lambda done: advance([done]),
        )
    if json:
        print_json(result.as_json())
    else:
        for failure in result.failures:
            print(printable(f"Seed {failure.seed}: {failure.scenario}"))
            print(printable(f"  {failure.reason}"), f"  Replay it: {failure.command}\n", sep="\n")
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in sorted(result.faults.items()))
        print(
            f"{result.seeds - len(result.failures):,} of {counted(result.seeds, 'seed')} passed\n"
            f"  requests    {result.requests:,}\n"
            f"  packets     {result.packets:,}\n"
            f"  swaps       {result.swaps:,}\n"
            f"  faults      {kinds or 0}\n"
            f"  recoveries  {result.recoveries:,}"
        )
    if result.failures:
        remedy = "please report" if policy is None else "mend the policy, and replay"
        failed = counted(len(result.failures), "seed")
        raise GreadError(f"{failed} failed; {remedy} `{result.failures[0].command}`")
