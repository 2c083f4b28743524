"""Sending a file as payloads."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import BinaryIO

from grpc import StatusCode

from gread import limits
from gread.client import calls, checks
from gread.client.connection import Connection
from gread.client.pacing import Pace
from gread.client.pipeline import Pipeline
from gread.errors import GreadError, UnavailableError

_LOOKING_SECONDS = 10


@dataclass
class Transfer:
    """A file that has been sent. `receive_file` takes it with this `after_seq` and `count`."""

    after_seq: int = 0
    count: int = 0  # Of its payloads.
    bytes: int = 0
    hops: int = 0
    swaps: int = 0


def send_file(
    connection: Connection,
    source: str | int,
    destination: str | int,
    file: BinaryIO,
    *,
    rate: float | None,
    retry_for_seconds: float,
) -> Transfer:
    """One payload at a time, because autonomous agents keep no order among those in flight."""
    request = checks.node(source), checks.node(destination)
    pace = Pace(connection, checks.pace(rate))
    retry_for_seconds = checks.duration("retry_for_seconds", retry_for_seconds)
    checks.binary_file(file, "read")
    transfer, was_cut_off = Transfer(), False

    def after_outage() -> None:
        nonlocal was_cut_off
        was_cut_off = True
        if transfer.count:
            _check_not_forgotten(connection, request[1], transfer)

    layout = calls.layout(connection).answer()
    with closing(Pipeline(connection, layout, retry_for_seconds, after_outage)) as pipeline:
        for payload in _payloads(connection, file):
            pace.wait_for_turn(1)
            pipeline.send([request], payload)
            while not (outcomes := pipeline.next_answer()):
                pass  # The policy has failed, and the next answer says how.
            if not transfer.count:
                transfer.after_seq = outcomes[0].seq - 1
            transfer.count += bool(payload)
            transfer.bytes += len(payload)
            transfer.hops += outcomes[0].hops
            transfer.swaps += outcomes[0].swaps
            if was_cut_off and transfer.count == 1:  # It may have been served before the outage.
                after_outage()
    return transfer


def _payloads(connection: Connection, file: BinaryIO) -> Iterator[bytes]:
    """All are full but the last, so the size alone gives their count. An empty file gives b""."""
    payload, is_first = bytearray(), True
    while (piece := file.read(limits.PAYLOAD_BYTES - len(payload))) != b"":
        if piece is None:  # A pipe that does not block has nothing yet.
            connection.pause(0.01)
            continue
        payload += piece
        if len(payload) == limits.PAYLOAD_BYTES:
            yield bytes(payload)
            payload, is_first = bytearray(), False
    if payload or is_first:
        yield bytes(payload)


def _check_not_forgotten(connection: Connection, destination: str, transfer: Transfer) -> None:
    """A restarted controller has no payloads, and would pass the rest off as a whole file."""
    stream = calls.receive(connection, destination, transfer.after_seq, _LOOKING_SECONDS)
    try:
        oldest = next(stream.answers())
        if oldest.missed or oldest.seq == transfer.after_seq + 1:
            return
    except UnavailableError:
        if stream.rpc.code() is not StatusCode.DEADLINE_EXCEEDED:
            raise
    raise GreadError(
        f"the controller has restarted, and lost the first {transfer.bytes:,} bytes; "
        "start the receiver again, and send the whole file again"
    )
