"""Serving a whole demand on a running cluster."""

import logging
import os
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import chain
from typing import TYPE_CHECKING

from gread.client import calls, checks
from gread.client.connection import Connection
from gread.client.packets import RemotePacketEngine
from gread.client.remote import RemoteEngine
from gread.emulation import Emulation
from gread.engines.load import Load
from gread.engines.long_runs import long_run_warnings
from gread.engines.result import Result
from gread.engines.tally import Observer, PacketObserver, play
from gread.errors import InputError, LineChangedError, UnavailableError, UnknownNodeError
from gread.model.line import with_idle_nodes
from gread.output.playing import play_trace
from gread.traces import Demand, Order, Trace, line_order, starting_order
from gread.values.layout import Layout
from gread.wire.access import Access
from gread.wording import policy_trouble

if TYPE_CHECKING:
    from gread.engines.grpc.background import BackgroundCluster

log = logging.getLogger("gread.client")


def inject(
    connection: Connection,
    demand: Demand,
    *,
    rate: float | None,
    replay: float | None,
    reset: bool,
    order: Order,
    nodes: int | None,
    seed: int,
    retry_for_seconds: float,
    out: str | os.PathLike[str] | None,
    command: str,
    observers: Sequence[Observer],
    packets: bool,
    sizes: bool,
    payload_bytes: int | None,
    packet_observers: Sequence[PacketObserver],
) -> Result:
    load = Load(checks.pace(rate), replay, packets, sizes)
    if payload_bytes is not None:
        Emulation(payload_bytes=payload_bytes)
        if not packets:
            raise InputError("`payload_bytes` is the size of a packet; add `packets=True`")
    retry_for_seconds = checks.duration("retry_for_seconds", retry_for_seconds)
    observers, packet_observers = checks.observers(observers), checks.observers(packet_observers)
    for argument, value in (("order", order), ("nodes", nodes)):
        if value is not None and not reset:
            raise InputError(
                f"`{argument}` does nothing to a running line; add `reset=True`, or drop it"
            )
    trace = load.read(demand)
    load = load.of(trace)
    names = starting_order(trace, order, nodes=nodes, seed=seed)
    layout = calls.layout(connection).answer()
    packet_bytes = layout.payload_bytes if payload_bytes is None else payload_bytes
    load.check_size(packet_bytes)
    if reset:
        names = with_idle_nodes(names, layout.nodes)
    else:
        _check_names(trace, names := layout.order)

    def start() -> RemoteEngine:
        links = Emulation(payload_bytes=packet_bytes, link_rate=layout.link_rate)
        for warning in long_run_warnings("grpc", load, links, trace, names):
            log.warning("%s", warning)
        first = calls.reset(connection, names).answer() if reset else layout
        return _engine_for(load)(connection, first, load, retry_for_seconds, payload_bytes)

    served = 0 if reset else layout.requests
    result = play_trace(
        trace,
        names,
        lambda folder: start(),
        out,
        command,
        observers,
        served_before=served,
        packet_observers=packet_observers,
        packets=packets,
    )
    with suppress(UnavailableError):  # The result stands.
        last = calls.layout(connection).answer() if layout.steered or packets else None
        if last and last.policy_failure:
            log.warning("%s", policy_trouble(last.policy_failure, steered=last.steered))
    return result


def keep_injecting(
    cluster: "BackgroundCluster", access: Access, demand: Demand, load: Load
) -> None:
    load = load.of(trace := load.read(demand))
    connection, line_id = Connection.to(cluster.address, access), None
    with closing(connection), suppress(LineChangedError, UnknownNodeError):
        while trace.requests:
            cluster.wait_until_ready()  # It raises if the cluster has stopped for good.
            try:
                layout = calls.layout(connection).answer()
                if layout.line_id != (line_id := line_id or layout.line_id):
                    return
                _check_names(trace, layout.order)
                with _engine_for(load)(connection, layout, load, 0) as engine:
                    play(engine, trace.batches())
            except UnavailableError:
                connection.pause(1)


def _engine_for(load: Load) -> type[RemoteEngine]:
    return RemotePacketEngine if load.packets else RemoteEngine


def _check_names(trace: Trace, order: list[str]) -> None:
    """Refuse a trace whole. A node that it declares and never names need not be on the line."""
    try:
        checks.on_the_line(trace.nodes, order)
    except UnknownNodeError:
        checks.on_the_line(chain.from_iterable(trace), order)


def reset_line(connection: Connection, order: Order, seed: int) -> Layout:
    """A rule or a file is about the line's own nodes, so it has to ask for those first."""
    if isinstance(order, str | os.PathLike):
        order = line_order(order, calls.layout(connection).answer().order, seed)
    return calls.reset(connection, () if order is None else order).answer()
