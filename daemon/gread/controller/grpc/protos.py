"""Our values as the protos of `ControllerService`, and back."""

import math
import time
from dataclasses import asdict, fields
from ipaddress import ip_address
from typing import Any, cast, get_origin

from gread.controller.logic.ticket import Submission, TransferPart
from gread.errors import InputError
from gread.model.outcome import Outcome
from gread.policies import Lesson, Move
from gread.protocol.messages import move_from_proto, move_to_proto
from gread.v1 import controller_pb2 as pb
from gread.values.layout import Layout
from gread.values.timing import FIGURES

_LESSONS = tuple(Lesson)


def submission_from_proto(request: pb.SendRequest) -> Submission:
    submission = Submission(request.source, request.destination, request.payload, request.id)
    if submission.payload and request.HasField("part"):
        submission.part = TransferPart(
            request.part.transfer, request.part.offset, request.part.sha256
        )
    if request.as_packet:
        submission.as_packet, submission.continues_row = True, request.continues_row
        if request.HasField("filler_bytes"):
            submission.filler_bytes = request.filler_bytes
        if request.HasField("row_bytes"):
            submission.row_bytes = request.row_bytes
    if request.HasField("waited_seconds"):
        if not 0 <= request.waited_seconds < math.inf:
            raise InputError(f"waited_seconds is {request.waited_seconds}; give 0 or more")
        submission.due_seconds = time.monotonic() - request.waited_seconds
    return submission


def outcome_to_proto(outcome: Outcome) -> pb.Outcome:
    lesson: Any = int(outcome.lesson)  # The two enums have the same numbers.
    return pb.Outcome(
        seq=outcome.seq,
        source=outcome.source,
        destination=outcome.destination,
        hops=outcome.hops,
        swaps=outcome.swaps,
        static_hops=outcome.static_hops,
        lesson=lesson,
        moves=map(move_to_proto, cast("tuple[Move, ...]", outcome.moves)),  # A line has no Swap.
        latency_seconds=outcome.latency_seconds or 0,
        source_slot=outcome.source_slot,
        destination_slot=outcome.destination_slot,
        arrival=outcome.arrival,
        response_seconds=outcome.response_seconds or 0,
        added_seconds=outcome.added_seconds,
    )


def outcome_from_proto(proto: pb.Outcome) -> Outcome:
    return Outcome(
        proto.seq,
        proto.source,
        proto.destination,
        proto.hops,
        proto.swaps,
        proto.static_hops,
        _LESSONS[proto.lesson],
        tuple(map(move_from_proto, proto.moves)),
        proto.latency_seconds,
        proto.source_slot if proto.HasField("source_slot") else None,
        proto.destination_slot if proto.HasField("destination_slot") else None,
        proto.arrival or None,
        response_seconds=proto.response_seconds or None,  # An older controller has none.
        added_seconds=proto.added_seconds if proto.HasField("added_seconds") else None,
    )


def layout_to_proto(layout: Layout) -> pb.Layout:
    return pb.Layout(**asdict(layout))


def layout_from_proto(proto: pb.Layout) -> Layout:
    values = {field.name: getattr(proto, field.name) for field in fields(Layout)}
    for field in fields(Layout):
        if get_origin(field.type) is list:
            values[field.name] = list(values[field.name])
    values["link_messages"] = dict(sorted(proto.link_messages.items()))
    times = proto.response_seconds
    values["response_seconds"] = {name: times[name] for name in FIGURES if name in times}
    counts = proto.contention.DESCRIPTOR.fields_by_name if proto.autonomous else ()
    values["contention"] = {name: getattr(proto.contention, name) for name in counts}
    values["dropped_packets"] = dict(sorted(proto.dropped_packets.items()))
    values["hosts"] = {
        node: {name: getattr(host, name) for name in host.DESCRIPTOR.fields_by_name}
        for node, host in sorted(proto.hosts.items(), key=lambda item: ip_address(item[1].address))
    }
    return Layout(**values)
