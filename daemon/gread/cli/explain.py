"""`gread explain`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gread import limits
from gread.cli.demand import DemandOptions
from gread.cli.network import Autonomous, LinkDelay, LinkJitter, NetworkOptions
from gread.cli.options import Json, PolicyOptions, Seed, option
from gread.cli.terminal import note, print_json

Request = Annotated[
    str, Option(metavar="K", help="The request's number, from 1, or a range such as 3-7.")
]
InFlight = Annotated[
    int | None,
    option(
        "Network",
        "M",
        "The most requests under way at once: 1 by default, or "
        f"{limits.AUTONOMOUS_IN_FLIGHT} if autonomous.",
    ),
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Draw messages.svg into this folder.")]


def explain(
    demand: DemandOptions,
    request: Request,
    policy: PolicyOptions,
    autonomous: Autonomous = False,
    in_flight: InFlight = None,
    link_delay: LinkDelay = "0",
    link_jitter: LinkJitter = "0",
    seed: Seed = 0,
    out: Out = None,
    json: Json = False,
) -> None:
    """Tell one request's story, and draw the messages that the agents sent for it."""
    from gread import api

    network = NetworkOptions(link_delay=link_delay, link_jitter=link_jitter).arguments()
    trace = demand.load(seed)
    explanation = api.explain(
        trace,
        request,
        policy=policy.policy,
        options=policy.options,
        swap_cost=policy.swap_cost,
        seed=seed,
        order=demand.starting_order(trace, seed),
        emulation=network["emulation"],
        autonomous=autonomous,
        in_flight=in_flight,
        out=out,
    )
    if json:
        print_json(explanation.as_json())
        return
    print(explanation)
    if out:
        note(f"The picture is {out / 'messages.svg'}")
