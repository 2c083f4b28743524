"""`gread up`, and `gread controller`, which is the same without the agents."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from gread.cli.groups import Arguments, Flags
from gread.cli.network import ListenerOptions
from gread.cli.options import Rate, option
from gread.cli.terminal import command_line, note, show_log, until_interrupted
from gread.controller.logic.settings import ControllerSettings
from gread.engines import Setup
from gread.errors import InputError
from gread.hosts.settings import HostSettings
from gread.wire.address import CONTROLLER_ADDRESS, HTTP_PORT, LOOPBACK, Address, binding_error
from gread.wording import counted

if TYPE_CHECKING:
    from gread.api import Access, Cluster

Nodes = Annotated[int, Option(metavar="N", help="The line has N slots, with the nodes 0 to N-1.")]
Listen = Annotated[
    str, Option(metavar="HOST:PORT", help="For clients and agents. Port 0 picks a free one.")
]
Http = Annotated[
    str | None,
    Option(
        metavar="HOST:PORT",
        help=f"For the live page and the metrics. By default {LOOPBACK}:{HTTP_PORT}, "
        "or a free port if that is taken.",
        show_default=False,
    ),
]
State = Annotated[
    Path | None,
    Option(metavar="DIR", help="Keep the line in this folder, and resume it from there."),
]
Workload = Annotated[
    str | None,
    Option(metavar="NAME", help="Keep serving this workload, by default 10 requests a second."),
]
Out = Annotated[
    Path | None,
    option("Hosts", "DIR", "At the end, write their traffic as a trace, and a report, into this."),
]
Mqtt = Annotated[
    str | None,
    option(
        "MQTT",
        "URL",
        "Publish to this broker and take requests from it: mqtt://USER@HOST:PORT/PREFIX, or "
        "mqtts:// for TLS. Only HOST is needed. Set GREAD_MQTT_PASSWORD or "
        "GREAD_MQTT_PASSWORD_FILE for a password.",
    ),
]
MqttAuthority = Annotated[
    Path | None, option("MQTT", "FILE", "The CA of the broker's certificate, if not a public one.")
]


@dataclass(kw_only=True)
class ServerOptions:
    nodes: Nodes = 32
    listen: Listen = CONTROLLER_ADDRESS
    http: Http = None
    state: State = None
    mqtt: Mqtt = None
    mqtt_ca: MqttAuthority = None


def up(
    server: ServerOptions,
    settings: Annotated[Arguments, Flags(Setup, without=["topology"])],
    hosts: Annotated[Arguments, Flags(HostSettings)],
    listener: ListenerOptions,
    workload: Workload = None,
    rate: Rate = None,
    out: Out = None,
) -> None:
    """Run a cluster on this machine until it is interrupted."""
    from gread import api
    from gread.client.checks import pace
    from gread.traces.names import numbered

    rate = pace(rate)
    if rate is not None and workload is None:
        raise InputError("--rate does nothing without --workload; add that, or drop it")
    trace = None
    if workload is not None:
        trace = api.workload(workload, nodes=server.nodes, seed=settings.get("seed", 0))
    access = listener.access()
    has_started = False
    settings |= hosts | {"out": out, "command": command_line()}
    with (
        until_interrupted(),
        _start(server, settings, access) as cluster,
    ):
        has_started = True
        headline = f"A line of {counted(server.nodes, 'node')} is up."
        advice = f"Try: gread inject --to {cluster.address} --workload line"
        if server.state:
            with cluster.client() as client:
                layout = client.layout()
            if layout.requests:
                headline += f" It goes on after request {layout.requests:,} of {server.state}."
            if set(layout.order) != set(numbered(server.nodes)):
                advice = f"Try: gread status --to {cluster.address}"
        if hosts:
            advice = f"Try: {_first_ping(cluster)}"
        _announce(headline, cluster, access, advice)
        if trace:
            cluster.keep_injecting(trace, rate=rate or 10)
            note("The line has been reset or has other nodes, so the workload has stopped.")
        cluster.wait()
    if out and has_started:
        note(f"The report is {out / 'report.html'}, and {out / 'traffic.csv'} is the trace.")


def controller(
    server: ServerOptions,
    settings: Annotated[Arguments, Flags(ControllerSettings)],
    listener: ListenerOptions,
    hosts: Annotated[bool, Option("--hosts", hidden=True)] = False,  # Only to say why not.
) -> None:
    """Run the controller alone. It serves once `gread agent` has filled every slot."""
    access = listener.access()
    settings |= {"hosts": hosts}
    with until_interrupted(), _start(server, settings, access, agents=False) as cluster:
        slots = f"0-{server.nodes - 1}"
        agent = ["gread", "agent", "--controller", cluster.address, "--slots", slots]
        if "policy" in settings and not cluster.steered:
            agent += ["--policy", settings["policy"]]
        _announce(
            f"The controller of {counted(server.nodes, 'node')} is waiting for an agent "
            "on every slot.",
            cluster,
            access,
            f"Start them in one process, or share the slots among several:\n  {shlex.join(agent)}",
        )
        cluster.wait_until_ready()
        print("Every slot has its agent, and the line is up.", flush=True)
        cluster.wait()


def _start(
    server: ServerOptions, settings: Arguments, access: "Access", agents: bool = True
) -> "Cluster":
    from gread import api

    show_log()
    return api.Cluster(
        server.nodes,
        agents=agents,
        listen=server.listen,
        http=server.http or _default_http(),
        state=server.state,
        access=access,
        mqtt=server.mqtt,
        mqtt_ca=server.mqtt_ca,
        **settings,
    )


def _first_ping(cluster: "Cluster") -> str:
    with cluster.client() as client:
        order = client.layout().order
    near, far = (cluster.host(node).hostname for node in (order[0], order[-1]))
    to = "" if cluster.address == CONTROLLER_ADDRESS else f" --to {cluster.address}"
    return f"gread exec {near}{to} -- ping {far}"


def _announce(headline: str, cluster: "Cluster", access: "Access", advice: str) -> None:
    asks = "  (asks for the token)" if access.token else ""
    print(
        f"{headline} Ctrl-C stops it.\n"
        f"  controller  {cluster.address}\n"
        f"  live page   http://{cluster.http_address}/{asks}\n"
        f"  metrics     http://{cluster.http_address}/metrics\n"
        f"{advice}",
        flush=True,
    )
    if access.token or access.uses_tls:
        print("Give it the same token and TLS flags as this command.", flush=True)


def _default_http() -> str:
    usual = Address(LOOPBACK, HTTP_PORT)
    return str(Address() if binding_error(usual) else usual)
