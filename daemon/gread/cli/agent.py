"""`gread agent`."""

import re
import socket
from typing import Annotated

from typer import Option

from gread.binding.built_in import DEFAULT_POLICY
from gread.cli.network import ListenerOptions
from gread.cli.options import AgentPolicyName
from gread.cli.terminal import show_log, until_interrupted
from gread.errors import InputError
from gread.wire.address import CONTROLLER_ADDRESS

Slots = Annotated[
    str,
    Option(
        "--slots",
        metavar="SLOTS",
        help="One slot, a run such as 0-3, or `hostname` for the number that ends our host name.",
    ),
]
Controller = Annotated[
    str, Option(metavar="HOST:PORT", help="The controller. It may start later than we do.")
]
Listen = Annotated[str, Option(metavar="HOST:PORT", help="For the left neighbour's link.")]
Advertise = Annotated[
    str | None,
    Option(
        metavar="HOST",
        help="The host that the left neighbour dials. By default that of --listen, "
        "or for 0.0.0.0 the address from which we reach the controller.",
        show_default=False,
    ),
]
Http = Annotated[
    str | None,
    Option(
        metavar="HOST:PORT",
        help="For the metrics. By default a free port beside --listen.",
        show_default=False,
    ),
]


def agent(
    listener: ListenerOptions,
    slots: Slots,
    controller: Controller = CONTROLLER_ADDRESS,
    listen: Listen = "127.0.0.1:0",
    advertise: Advertise = None,
    http: Http = None,
    policy: AgentPolicyName = DEFAULT_POLICY,
) -> None:
    """Run the agents of adjacent slots for a `gread controller`, until interrupted."""
    with until_interrupted():
        from gread import api

        show_log()
        api.serve_agents(
            parse_slots(slots, socket.gethostname()),
            controller,
            policy=policy,
            listen=listen,
            advertise=advertise,
            http=http,
            access=listener.access(),
        )


def parse_slots(text: str, hostname: str) -> range:
    if text == "hostname":
        if not (ordinal := re.search(r"\d+$", hostname.partition(".")[0], re.ASCII)):
            raise InputError(f"this host's name, {hostname!r}, ends in no number; give --slots one")
        text = ordinal[0]
    if not (run := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", text.strip(), re.ASCII)):
        raise InputError(f"--slots is {text!r}; give a slot, a run such as 0-3, or `hostname`")
    return range(int(run[1]), int(run[2] or run[1]) + 1)
