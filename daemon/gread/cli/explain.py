"""`gread explain`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gread import limits
from gread.cli.demand import DemandOptions
from gread.cli.groups import Arguments, Flags
from gread.cli.options import Json, option
from gread.cli.terminal import note, print_json
from gread.controller.logic.settings import ControllerSettings
from gread.engines.load import Load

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
Settings = Annotated[
    Arguments, Flags(ControllerSettings, without=["in_flight", "recovery_timeout_seconds"])
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Draw messages.svg into this folder.")]


def explain(
    demand: DemandOptions,
    request: Request,
    settings: Settings,
    load: Annotated[Arguments, Flags(Load, without=["sizes"])],
    in_flight: InFlight = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Tell one request's or packet's story, and draw the messages that the agents sent for it."""
    from gread import api

    seed = settings.get("seed", 0)
    trace = demand.load(seed, times="replay" in load)
    explanation = api.explain(
        trace,
        request,
        order=demand.starting_order(trace, seed),
        in_flight=in_flight,
        out=out,
        **settings,
        **load,
    )
    if json:
        print_json(explanation.as_json())
        return
    print(explanation)
    if out:
        note(f"The picture is {out / 'messages.svg'}")
