"""`gread up`, and `gread controller`, which is the same without the agents."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from gread import limits
from gread.cli.config import ConfigFile
from gread.cli.demand import ReadingOptions
from gread.cli.groups import Arguments, Flags
from gread.cli.network import ListenerOptions
from gread.cli.options import option
from gread.cli.terminal import command_line, note, printable, show_log, until_interrupted
from gread.controller.logic.settings import ControllerSettings
from gread.engines import Setup
from gread.engines.load import Load
from gread.errors import InputError
from gread.hosts.settings import HostSettings
from gread.wire.address import CONTROLLER_ADDRESS, HTTP_PORT, LOOPBACK, Address, binding_error
from gread.wording import counted

if TYPE_CHECKING:
    from gread.api import Access, Cluster, Layout
    from gread.traces import Trace

Nodes = Annotated[int, Option(metavar="N", help="The line has N slots, with the nodes 0 to N-1.")]
StartingOrder = Annotated[
    str | None,
    Option(
        metavar="ORDER",
        help="random, which shuffles the nodes by --seed, or their names from the left: "
        "with commas, or in a file.",
    ),
]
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
    option("Load", "NAME", "Keep serving this workload or trace, by default 10 rows a second."),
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
    context: Context
    nodes: Nodes = 32
    order: StartingOrder = None
    listen: Listen = CONTROLLER_ADDRESS
    http: Http = None
    state: State = None
    mqtt: Mqtt = None
    mqtt_ca: MqttAuthority = None

    @property
    def given_nodes(self) -> int | None:
        """Without --nodes, an order or a trace says how many there are."""
        source = self.context.get_parameter_source("nodes")
        return None if source and source.name == "DEFAULT" else self.nodes

    def names(self, seed: int) -> list[str]:
        from gread.engines.nodes import counted_or_named
        from gread.traces import line_order

        names = line_order(self.order, counted_or_named(self.nodes, limits.CLUSTER_NODES), seed)
        if self.given_nodes not in (None, len(names)):
            raise InputError(f"--order names {counted(len(names), 'node')}; drop --nodes")
        return names


def up(
    server: ServerOptions,
    settings: Annotated[Arguments, Flags(Setup, without=["topology"])],
    hosts: Annotated[Arguments, Flags(HostSettings)],
    listener: ListenerOptions,
    load: Annotated[Arguments, Flags(Load)],
    reading: ReadingOptions,
    workload: Workload = None,
    config: ConfigFile = None,
    out: Out = None,
) -> None:
    """Run a cluster on this machine until it is interrupted."""
    from gread.client.checks import pace

    if "rate" in load:
        load["rate"] = pace(load["rate"])
    seed, trace = settings.get("seed", 0), None
    if workload is not None:
        trace, names = _demand(workload, reading, Load(**load), server, seed)
    elif load:
        raise InputError(f"--{min(load)} does nothing without --workload; add that, or drop it")
    else:
        reading.refuse_reading_flags()
        names = server.names(seed)
    access = listener.access()
    has_started = False
    settings |= hosts | {"out": out, "command": command_line()}
    with (
        until_interrupted(),
        _start(names, server, settings, access) as cluster,
    ):
        has_started = True
        layout = _layout(cluster)
        advice = f"Try: gread inject --to {cluster.address} --workload line"
        if hosts:
            advice = f"Try: {_first_ping(cluster, layout.order)}"
        elif not all(name.isdecimal() and int(name) < len(names) for name in layout.order):
            advice = f"Try: gread status --to {cluster.address}"
        headline = f"A line of {counted(len(names), 'node')} is up."
        _announce(headline + _resumed(layout, names, server.state), cluster, access, advice)
        if trace:
            cluster.keep_injecting(trace, **load)
            note("The line has been reset or has other nodes, so the workload has stopped.")
        cluster.wait()
    if out and has_started:
        note(f"The report is {out / 'report.html'}, and {out / 'traffic.csv'} is the trace.")


def controller(
    server: ServerOptions,
    settings: Annotated[Arguments, Flags(ControllerSettings)],
    hosts: Annotated[Arguments, Flags(HostSettings)],
    listener: ListenerOptions,
) -> None:
    """Run the controller alone. It serves once `gread agent` has filled every slot."""
    access, names = listener.access(), server.names(settings.get("seed", 0))
    with (
        until_interrupted(),
        _start(names, server, settings | hosts, access, agents=False) as cluster,
    ):
        slots = f"0-{len(names) - 1}"
        agent = ["gread", "agent", "--controller", cluster.address, "--slots", slots]
        if "policy" in settings and not cluster.steered:
            agent += ["--policy", settings["policy"]]
        _announce(
            f"The controller of {counted(len(names), 'node')} is waiting for an agent "
            f"on every slot.{_resumed(_layout(cluster), names, server.state)}",
            cluster,
            access,
            f"Start them in one process, or share the slots among several:\n  {shlex.join(agent)}",
        )
        cluster.wait_until_ready()
        print("Every slot has its agent, and the line is up.", flush=True)
        cluster.wait()


def _demand(
    workload: str, reading: ReadingOptions, load: Load, server: ServerOptions, seed: int
) -> tuple["Trace", list[str]]:
    """What to keep serving, and the starting order."""
    from gread import traces

    # A plain word that names no file is a misspelled workload.
    if workload not in traces.WORKLOADS and (Path(workload).is_file() or not workload.isalpha()):
        trace = reading.read(workload, seed, times=bool(load.replay), sizes=load.sizes)
        return trace, traces.starting_order(
            trace, server.order, nodes=server.given_nodes, seed=seed
        )
    reading.refuse_reading_flags()
    names = server.names(seed)
    numbered = load.read(traces.workload(workload, nodes=len(names), seed=seed))
    if set(names) == set(numbered.nodes):
        return numbered, names
    rows = [(names[int(source)], names[int(destination)]) for source, destination in numbered]
    return traces.as_trace(rows), names


def _layout(cluster: "Cluster") -> "Layout":
    with cluster.client() as client:
        return client.layout()


def _resumed(layout: "Layout", names: list[str], state: Path | None) -> str:
    """What the state folder has put in place of the command line's word."""
    text = ""
    if state and layout.requests:
        text = f" It goes on after request {layout.requests:,} of {state}."
    elif state and layout.order != names:
        text = f" It goes on in the order of {state}."
    if layout.changed_settings:
        text += f" As last set, it has {printable(layout.changed_settings)}."
    return text


def _start(
    names: list[str],
    server: ServerOptions,
    settings: Arguments,
    access: "Access",
    agents: bool = True,
) -> "Cluster":
    from gread import api

    show_log()
    return api.Cluster(
        names,
        agents=agents,
        listen=server.listen,
        http=server.http or _default_http(),
        state=server.state,
        access=access,
        mqtt=server.mqtt,
        mqtt_ca=server.mqtt_ca,
        **settings,
    )


def _first_ping(cluster: "Cluster", order: list[str]) -> str:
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
