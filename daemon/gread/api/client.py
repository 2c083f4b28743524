"""A client of a running cluster."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, Self

from gread.client.connection import Connection
from gread.client.remote import RemoteEngine, check_rate
from gread.controller.grpc.protos import layout_from_proto, outcome_from_proto
from gread.controller.logic.events import Delivery, Event
from gread.controller.logic.layout import Layout
from gread.engines.play import Observer
from gread.engines.result import Result
from gread.errors import InputError, UnknownNodeError
from gread.model.line import with_idle_nodes
from gread.model.outcome import Outcome
from gread.output.playing import play_trace
from gread.traces import Demand, Order, Trace, as_trace, starting_order
from gread.traces.names import name_of, names_of
from gread.v1 import controller_pb2 as pb
from gread.wire.access import Access, find_token
from gread.wire.address import CONTROLLER_ADDRESS, Address


class Client:
    """Talks to the controller at HOST:PORT. Threads may share one.

    Without `access` the token, if any, comes from the environment.
    """

    def __init__(self, address: str = CONTROLLER_ADDRESS, access: Access | None = None) -> None:
        self._connection = Connection(
            Address.parse(address, "--to"), access or Access(find_token())
        )
        self._stub, self._metadata = self._connection.stub, self._connection.metadata

    def send(
        self,
        source: str | int,
        destination: str | int,
        payload: bytes = b"",
        *,
        id: str = "",
        timeout_seconds: float | None = None,
    ) -> Outcome:
        """Serve one request. One that is sent again with the same `id` gets its first outcome."""
        if not (isinstance(payload, bytes) and isinstance(id, str)):
            raise InputError("a payload is bytes and an id is text; convert them")
        with self._connection.explaining():
            request = pb.SendRequest(
                source=name_of(source), destination=name_of(destination), payload=payload, id=id
            )
            answer = self._stub.Send(request, metadata=self._metadata, timeout=timeout_seconds)
        return outcome_from_proto(answer.outcome)

    def inject(
        self,
        demand: Demand,
        *,
        rate: float | None = None,
        reset: bool = False,
        order: Order = None,
        nodes: int | None = None,
        seed: int = 0,
        retry_for_seconds: float = 60,
        out: str | os.PathLike[str] | None = None,
        command: str = "",
        observers: Sequence[Observer] = (),
    ) -> Result:
        """Serve a whole demand, at most `rate` requests a second, and each request once.

        With `reset` the line first starts anew with the demand's own nodes, in `order`. An outage
        of up to `retry_for_seconds` is ridden out. The rest are as for `run`.
        """
        check_rate(rate)
        if not retry_for_seconds >= 0:
            raise InputError(f"--retry-for is {retry_for_seconds:g} s; give 0 or more")
        for flag, value in (("--order", order), ("--nodes", nodes)):
            if value is not None and not reset:
                raise InputError(f"{flag} does nothing to a running line; add --reset, or drop it")
        trace = as_trace(demand)
        names = starting_order(trace, order, nodes=nodes, seed=seed)
        layout = self.layout()
        if reset:
            names = with_idle_nodes(names, layout.nodes)
        else:
            _check_names(trace, names := layout.order)

        def start() -> RemoteEngine:
            first = self.reset(names) if reset else layout
            return RemoteEngine(self._connection, first, rate, retry_for_seconds)

        return play_trace(trace, names, start, out, command, observers)

    def layout(self) -> Layout:
        """The committed order, the totals and the cluster's health."""
        return self._connection.layout()

    def reset(self, order: Iterable[str | int] = ()) -> Layout:
        """Start a new line with nothing learned, by default in the last starting order."""
        with self._connection.explaining():
            request = pb.ResetRequest(order=names_of(order))
            answer = self._stub.Reset(request, metadata=self._metadata)
        return layout_from_proto(answer.layout)

    def watch(self) -> Iterator[Event]:
        """The layout as of this call, and then the outcomes as they commit."""
        events = self._events()
        return chain([next(events)], events)

    def receive(self, destination: str | int, *, after_seq: int = 0) -> Iterator[Delivery]:
        """The payloads that reach one node, beginning with the recent ones."""
        request = pb.ReceiveRequest(destination=str(destination), after_seq=after_seq)
        with self._stream(self._stub.Receive, request) as answers:
            for answer in answers:
                yield Delivery(answer.seq, answer.source, answer.destination, answer.payload)

    def close(self) -> None:
        self._connection.channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _events(self) -> Iterator[Event]:
        with self._stream(self._stub.Watch, pb.WatchRequest()) as answers:
            for answer in answers:
                layout = layout_from_proto(answer.layout) if answer.HasField("layout") else None
                yield Event(layout, list(map(outcome_from_proto, answer.outcomes)), answer.missed)

    @contextmanager
    def _stream(self, method: Any, request: object) -> Iterator[Any]:
        call = method(request, metadata=self._metadata)
        try:
            with self._connection.explaining():
                yield call
        finally:
            call.cancel()


def _check_names(trace: Trace, order: list[str]) -> None:
    """Refuse a trace whole. A node that it declares and never names need not be on the line."""
    if strangers := set(trace.nodes).difference(order):
        for name in chain.from_iterable(trace):
            if name in strangers:
                raise UnknownNodeError.named(name)
