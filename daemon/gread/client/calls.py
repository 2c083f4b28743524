"""The controller's calls. A thread or a coroutine may wait for any of them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, Generic, TypeVar

from gread.client import checks
from gread.client.connection import Connection
from gread.controller.grpc.protos import layout_from_proto, outcome_from_proto
from gread.errors import InputError
from gread.model.outcome import Outcome
from gread.protocol.messages import move_from_proto
from gread.traces.names import names_of
from gread.v1 import controller_pb2 as pb
from gread.values.events import Delivery, Event
from gread.values.layout import Layout

Value = TypeVar("Value")

_ANSWER_SECONDS = 20
_WITHDRAWAL_SECONDS = 5  # Someone has pressed Ctrl-C, and waits.


@dataclass(frozen=True)
class Call(Generic[Value]):
    """A call that is ready to be made, and how to read its answer."""

    connection: Connection
    name: str
    request: object
    read: Callable[[Any], Value]
    timeout_seconds: float | None = None

    def answer(self) -> Value:
        return self.read(self.connection.call(self.name, self.request, self.timeout_seconds))


@dataclass(frozen=True)
class Stream(Generic[Value]):
    """A call under way, and how to read its answers. Whoever stops reading cancels it."""

    connection: Connection
    rpc: Any
    read: Callable[[Any], Value]

    def answers(self) -> Iterator[Value]:
        try:
            with self.connection.explaining():
                yield from map(self.read, self.rpc)
        finally:
            self.rpc.cancel()

    def answers_once_begun(self) -> Iterator[Value]:
        """As `answers`, but returns only when the first is there."""
        answers = self.answers()
        return chain([next(answers)], answers)


def send(
    connection: Connection,
    source: str | int,
    destination: str | int,
    payload: bytes,
    request_id: str,
    timeout_seconds: float | None,
) -> Call[Outcome]:
    if not isinstance(payload, bytes):
        raise InputError(f"`payload` is {payload!r:.40}, and must be bytes; convert it")
    request = pb.SendRequest(
        source=checks.node(source),
        destination=checks.node(destination),
        payload=payload,
        id=checks.text("id", request_id),
    )
    return Call(connection, "Send", request, _outcome_in, checks.timeout(timeout_seconds))


def layout(connection: Connection) -> Call[Layout]:
    return Call(connection, "GetLayout", pb.GetLayoutRequest(), _layout_in, _ANSWER_SECONDS)


def reset(connection: Connection, order: Iterable[str | int]) -> Call[Layout]:
    if not isinstance(order, Iterable):
        raise InputError(f"`order` is {order!r}; give a list of names")
    request = pb.ResetRequest(order=map(checks.node, names_of(order)))
    return Call(connection, "Reset", request, _layout_in)


def withdraw(connection: Connection, request: pb.WithdrawRequest) -> Call[list[Outcome]]:
    return Call(connection, "Withdraw", request, _outcomes_in, _WITHDRAWAL_SECONDS)


def watch(connection: Connection) -> Stream[Event]:
    return Stream(connection, connection.start("Watch", pb.WatchRequest()), _event_in)


def receive(connection: Connection, destination: str | int, after_seq: int) -> Stream[Delivery]:
    request = pb.ReceiveRequest(
        destination=checks.node(destination), after_seq=checks.whole_number("after_seq", after_seq)
    )
    return Stream(connection, connection.start("Receive", request), _delivery_in)


def collect(connection: Connection, request: pb.CollectRequest) -> Stream[pb.CollectResponse]:
    return Stream(connection, connection.start("Collect", request), lambda answer: answer)


def transfer(connection: Connection, *, id: str = "", to: str = "") -> Call[pb.TransferRecord]:
    """The transfer with that id, or the latest to that node."""
    request = pb.GetTransferRequest(destination=to) if to else pb.GetTransferRequest(id=id)
    return Call(connection, "GetTransfer", request, lambda answer: answer.transfer, _ANSWER_SECONDS)


def _outcome_in(answer: pb.SendResponse) -> Outcome:
    return outcome_from_proto(answer.outcome)


def _outcomes_in(answer: pb.WithdrawResponse) -> list[Outcome]:
    return list(map(outcome_from_proto, answer.outcomes))


def _layout_in(answer: Any) -> Layout:
    return layout_from_proto(answer.layout)


def _event_in(answer: pb.WatchResponse) -> Event:
    layout = _layout_in(answer) if answer.HasField("layout") else None
    outcomes, moves = map(outcome_from_proto, answer.outcomes), map(move_from_proto, answer.moves)
    return Event(layout, list(outcomes), answer.missed, list(moves))


def _delivery_in(answer: pb.ReceiveResponse) -> Delivery:
    return Delivery(**{field.name: getattr(answer, field.name) for field in fields(Delivery)})
