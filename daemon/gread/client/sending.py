"""Sending a file as a transfer: payloads that say where in it they belong, and then its end."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import BinaryIO

from gread import limits
from gread.client import calls, checks
from gread.client.connection import Connection
from gread.client.pacing import RateLimit, retrying
from gread.client.pipeline import Pipeline
from gread.errors import GreadError
from gread.v1 import controller_pb2 as pb

_ENDING_SECONDS = 20
_FAREWELL_SECONDS = 2


@dataclass
class Transfer:
    """A file that has been sent. `receive_file` takes just this one with `transfer=id`."""

    after_seq: int = 0
    count: int = 0  # Of its payloads.
    bytes: int = 0
    hops: int = 0
    swaps: int = 0
    id: str = field(default="", compare=False)
    sha256: str = field(default="", compare=False)  # In hex, as `sha256sum` prints it.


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
    rate_limit = RateLimit(connection, checks.pace(rate))
    retry_for_seconds = checks.duration("retry_for_seconds", retry_for_seconds)
    checks.binary_file(file, "read")
    transfer, checksum = Transfer(id=secrets.token_hex(8)), hashlib.sha256()
    layout = calls.layout(connection).answer()
    checks.on_the_line(request, layout.order)
    end = pb.EndTransferRequest(id=transfer.id, destination=request[1], line_id=layout.line_id)
    pipeline = Pipeline(
        connection, layout, retry_for_seconds, lambda: _check_not_forgotten(connection, transfer)
    )
    try:
        with closing(pipeline):
            for payload in _payloads(connection, file):
                checksum.update(payload)
                part = pb.Part(
                    transfer=transfer.id, offset=transfer.bytes, sha256=checksum.digest()
                )
                rate_limit.wait_for_turn()
                pipeline.send([request], payload, part)
                while not (outcomes := pipeline.next_answer()):
                    pass  # The policy has failed, and the next answer says how.
                if not transfer.count:
                    transfer.after_seq = outcomes[0].seq - 1
                transfer.count += bool(payload)
                transfer.bytes += len(payload)
                transfer.hops += outcomes[0].hops
                transfer.swaps += outcomes[0].swaps
    except BaseException:
        _abandon(connection, end)
        raise
    end.size, transfer.sha256 = transfer.bytes, checksum.hexdigest()
    retrying(
        connection, retry_for_seconds, lambda: connection.call("EndTransfer", end, _ENDING_SECONDS)
    )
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


def _check_not_forgotten(connection: Connection, transfer: Transfer) -> None:
    """A restarted controller has no payloads, so there is no use in sending the rest."""
    if calls.transfer(connection, id=transfer.id).answer().size < transfer.bytes:
        raise GreadError(
            f"the controller has restarted, and lost the first {transfer.bytes:,} bytes; "
            "start the receiver again, and send the whole file again"
        )


def _abandon(connection: Connection, end: pb.EndTransferRequest) -> None:
    """Keep receivers from waiting for the rest. Our own connection may have been closed."""
    end.abandoned = True
    with suppress(GreadError), closing(connection.another()) as spare:
        spare.call("EndTransfer", end, _FAREWELL_SECONDS)
