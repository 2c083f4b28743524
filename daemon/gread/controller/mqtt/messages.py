"""The JSON on each topic."""

import codecs
from typing import Any

import msgspec

from gread import limits
from gread.controller.logic.ticket import Submission
from gread.errors import GreadError, InputError, UnavailableError
from gread.model.outcome import Outcome, Totals
from gread.policies import Move, Slide, Swap
from gread.values.layout import Layout

Message = dict[str, Any]
RequestId = str | int | None

_ERROR_CHARACTERS = 200
_UNREADABLE = (ValueError, RecursionError, msgspec.DecodeError)


class _Identified(msgspec.Struct, kw_only=True):
    id: RequestId = None


class _Request(_Identified, forbid_unknown_fields=True):
    source: str | int
    destination: str | int
    payload: str = ""
    as_packet: bool = False


def read_request(raw: bytes) -> Submission:
    if len(raw) > limits.MQTT_REQUEST_BYTES:
        raise InputError(
            f"the message has {len(raw):,} bytes; keep it to {limits.MQTT_REQUEST_BYTES:,}"
        )
    try:
        request = msgspec.json.decode(raw.removeprefix(codecs.BOM_UTF8), type=_Request)
    except _UNREADABLE as error:
        raise InputError(
            f"the message is no request ({str(error)[:_ERROR_CHARACTERS]}); "
            'send JSON such as {"source": "0", "destination": "5", "id": "a1"}'
        ) from None
    submission = Submission(
        str(request.source),
        str(request.destination),
        request.payload.encode(),
        "" if request.id is None else str(request.id),
        as_packet=request.as_packet,
    )
    submission.check_limits()
    return submission


def read_id(raw: bytes) -> RequestId:
    """The id as its sender wrote it, if there is one, even in a request that is refused."""
    if len(raw) > limits.MQTT_REQUEST_BYTES:
        return None
    try:
        found = msgspec.json.decode(raw.removeprefix(codecs.BOM_UTF8), type=_Identified).id
        return found if len(str(found)) <= limits.ID_CHARACTERS else None
    except _UNREADABLE:
        return None


def served(request_id: RequestId, line_id: str, outcome: Outcome) -> Message:
    return {"id": request_id, **_of_outcome(line_id, outcome)}


def refused(request_id: RequestId, error: GreadError) -> Message:
    return {"id": request_id, "error": str(error), "retry": isinstance(error, UnavailableError)}


def moved(line_id: str, outcome: Outcome) -> Message:
    return {**_of_outcome(line_id, outcome), "moves": list(map(_of_move, outcome.moves))}


def steered(line_id: str, totals: Totals, moves: list[Move]) -> Message:
    """With the keys of `moved`, though no request made these swaps."""
    return {
        "line_id": line_id,
        "seq": totals.requests,
        **dict.fromkeys(["source", "destination", "response_seconds"]),
        "hops": 0,
        "swaps": len(moves),
        "total_swaps": totals.swaps,
        "moves": list(map(_of_move, moves)),
    }


def layout(line: Layout) -> Message:
    counts = {"seq": line.requests, "total_swaps": line.swaps}
    return {**counts, **_pick(line, "line_id", "order", "sublists")}


def totals(line: Layout) -> Message:
    counts = ("nodes", "requests", "hops", "swaps", "cost", "static_hops", "misfits", "faults")
    packets = ("packet_hops", "packet_static_hops")
    times = ("response_seconds", "duration_seconds", "requests_per_second")
    return _pick(line, "line_id", *counts, *packets, *times, "ready", "trouble", "policy_failure")


def _of_outcome(line_id: str, outcome: Outcome) -> Message:
    names = ("seq", "source", "destination", "hops", "swaps", "response_seconds")
    return {"line_id": line_id, **_pick(outcome, *names)}


def _of_move(move: Move | Swap) -> Message:
    kind = "slide" if isinstance(move, Slide) else "reverse"
    return {"kind": kind, **msgspec.structs.asdict(move)}


def _pick(value: object, *names: str) -> Message:
    return {name: getattr(value, name) for name in names}
