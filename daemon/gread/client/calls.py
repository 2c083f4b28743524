"""The controller's calls. A thread or a coroutine may wait for any of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, Generic, TypeVar

from msgspec import json

from gread import limits
from gread.client import checks
from gread.client.connection import Connection
from gread.controller.grpc.protos import layout_from_proto, outcome_from_proto
from gread.emulation import Emulation
from gread.errors import InputError
from gread.model.outcome import Outcome
from gread.protocol.messages import move_from_proto
from gread.settings.checks import yes_or_no
from gread.traces.names import names_of
from gread.v1 import controller_pb2 as pb
from gread.values.events import Delivery, Event
from gread.values.layout import Layout
from gread.values.traffic import BusiestPairs, PairTraffic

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
    as_packet: bool,
) -> Call[Outcome]:
    if not isinstance(payload, bytes):
        raise InputError(f"`payload` is {payload!r:.40}, and must be bytes; convert it")
    request = pb.SendRequest(
        source=checks.node(source),
        destination=checks.node(destination),
        payload=payload,
        id=checks.text("id", request_id),
        as_packet=yes_or_no("`as_packet`", as_packet),
    )
    return Call(connection, "Send", request, _outcome_in, checks.timeout(timeout_seconds))


def layout(connection: Connection) -> Call[Layout]:
    return Call(connection, "GetLayout", pb.GetLayoutRequest(), _layout_in, _ANSWER_SECONDS)


def reset(connection: Connection, order: Iterable[str | int]) -> Call[Layout]:
    return Call(connection, "Reset", pb.ResetRequest(order=_names(order)), _layout_in)


def configure(
    connection: Connection,
    policy: str | None,
    options: Mapping[str, object] | None,
    **links: float | None,
) -> Call[Layout]:
    if not isinstance(options, Mapping | None):
        raise InputError(f"`options` is {options!r:.40}; give a dict from names to values")
    given: dict[str, Any] = {name: value for name, value in links.items() if value is not None}
    checked = Emulation(**given)
    request = pb.ConfigureRequest(
        policy=None if policy is None else checks.text("policy", policy),
        options={checks.text("options", k): _option_text(k, v) for k, v in (options or {}).items()},
        **{name: getattr(checked, name) for name in given},
    )
    return Call(connection, "Configure", request, _layout_in)


def arrange(connection: Connection, order: Iterable[str | int]) -> Call[Layout]:
    return Call(connection, "Arrange", pb.ArrangeRequest(order=_names(order)), _layout_in)


def traffic(connection: Connection, limit: int) -> Call[BusiestPairs]:
    request = pb.GetTrafficRequest(
        limit=min(checks.whole_number("limit", limit), limits.COUNTED_PAIRS)
    )
    return Call(connection, "GetTraffic", request, _pairs_in, _ANSWER_SECONDS)


def withdraw(connection: Connection, request: pb.WithdrawRequest) -> Call[list[Outcome]]:
    return Call(connection, "Withdraw", request, _outcomes_in, _WITHDRAWAL_SECONDS)


def watch(connection: Connection, *, with_seen_rows: bool = False) -> Stream[Event]:
    request = pb.WatchRequest(with_seen_rows=with_seen_rows)
    return Stream(connection, connection.start("Watch", request), _event_in)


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


def _names(order: Iterable[str | int]) -> list[str]:
    if not isinstance(order, Iterable):
        raise InputError(f"`order` is {order!r}; give a list of names")
    return list(map(checks.node, names_of(order)))


def _option_text(key: str, value: object) -> str:
    """As `--policy-option` would spell it."""
    try:
        return checks.text(
            "options", value if isinstance(value, str) else json.encode(value).decode()
        )
    except TypeError:
        raise InputError(
            f"option {key} is {value!r:.80}; give text, a number, or a list or a dict of those"
        ) from None


def _pairs_in(answer: pb.GetTrafficResponse) -> BusiestPairs:
    pairs = [PairTraffic(p.source, p.destination, p.rows, p.bytes) for p in answer.pairs]
    return BusiestPairs(pairs, answer.left_out)


def _outcome_in(answer: pb.SendResponse) -> Outcome:
    return outcome_from_proto(answer.outcome)


def _outcomes_in(answer: pb.WithdrawResponse) -> list[Outcome]:
    return list(map(outcome_from_proto, answer.outcomes))


def _layout_in(answer: Any) -> Layout:
    return layout_from_proto(answer.layout)


def _event_in(answer: pb.WatchResponse) -> Event:
    layout = _layout_in(answer) if answer.HasField("layout") else None
    outcomes, moves = map(outcome_from_proto, answer.outcomes), map(move_from_proto, answer.moves)
    seen_rows = list(map(outcome_from_proto, answer.seen_rows))
    for row in seen_rows:
        row.latency_seconds = None
    return Event(layout, list(outcomes), answer.missed, list(moves), seen_rows)


def _delivery_in(answer: pb.ReceiveResponse) -> Delivery:
    return Delivery(**{field.name: getattr(answer, field.name) for field in fields(Delivery)})
