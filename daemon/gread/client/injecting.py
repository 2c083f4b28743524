"""Serving a whole demand on a running cluster."""

import logging
import os
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import chain
from typing import TYPE_CHECKING

from gread.client import calls, checks
from gread.client.connection import Connection
from gread.client.remote import RemoteEngine
from gread.engines.load import Load
from gread.engines.result import Result
from gread.engines.tally import Observer, play
from gread.errors import InputError, LineChangedError, UnavailableError, UnknownNodeError
from gread.model.line import with_idle_nodes
from gread.output.playing import play_trace
from gread.traces import Demand, Order, Trace, as_trace, starting_order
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
) -> Result:
    load = Load(checks.pace(rate), replay)
    retry_for_seconds = checks.duration("retry_for_seconds", retry_for_seconds)
    observers = checks.observers(observers)
    for argument, value in (("order", order), ("nodes", nodes)):
        if value is not None and not reset:
            raise InputError(
                f"`{argument}` does nothing to a running line; add `reset=True`, or drop it"
            )
    trace = load.read(demand)
    load = load.of(trace)
    names = starting_order(trace, order, nodes=nodes, seed=seed)
    layout = calls.layout(connection).answer()
    if reset:
        names = with_idle_nodes(names, layout.nodes)
    else:
        _check_names(trace, names := layout.order)

    def start() -> RemoteEngine:
        if warning := load.long_wait():
            log.warning("%s", warning)
        first = calls.reset(connection, names).answer() if reset else layout
        return RemoteEngine(connection, first, load, retry_for_seconds)

    served = 0 if reset else layout.requests
    result = play_trace(trace, names, start, out, command, observers, served_before=served)
    with suppress(UnavailableError):  # The result stands.
        if layout.steered and (failure := calls.layout(connection).answer().policy_failure):
            log.warning("%s", policy_trouble(failure, steered=True))
    return result


def keep_injecting(
    cluster: "BackgroundCluster", access: Access, demand: Demand, rate: float
) -> None:
    trace, load = as_trace(demand), Load(checks.pace(rate))
    connection, line_id = Connection.to(cluster.address, access), None
    with closing(connection), suppress(LineChangedError, UnknownNodeError):
        while trace.requests:
            cluster.wait_until_ready()  # It raises if the cluster has stopped for good.
            try:
                layout = calls.layout(connection).answer()
                if layout.line_id != (line_id := line_id or layout.line_id):
                    return
                _check_names(trace, layout.order)
                with RemoteEngine(connection, layout, load, 0) as engine:
                    play(engine, trace.batches())
            except UnavailableError:
                connection.pause(1)


def _check_names(trace: Trace, order: list[str]) -> None:
    """Refuse a trace whole. A node that it declares and never names need not be on the line."""
    try:
        checks.on_the_line(trace.nodes, order)
    except UnknownNodeError:
        checks.on_the_line(chain.from_iterable(trace), order)
