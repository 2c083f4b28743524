"""Receiving payloads into a file. Each transfer among them arrives whole, or we fail."""

import hashlib
import math
import time
from collections.abc import Generator
from contextlib import closing
from itertools import islice
from typing import BinaryIO

from gread.client import calls, checks
from gread.client.connection import Connection
from gread.errors import GreadError, InputError, UnavailableError
from gread.interruption import ignoring_echoes
from gread.v1 import controller_pb2 as pb
from gread.wording import counted

_LOOK_SECONDS = 0.05
_ENDING_SECONDS = 5  # A sender announces the end just after its last payload has arrived.
_START_FIRST = "start receiving with `new=True`, and then send again"


def receive_file(
    connection: Connection,
    destination: str | int,
    file: BinaryIO,
    *,
    transfer: str | None,
    count: int | None,
    after_seq: int,
    new: bool,
    timeout_seconds: float | None,
) -> None:
    """An interruption gets the attribute `shortfall`: what it leaves missing, if anything."""
    checks.binary_file(file, "write")
    count = None if count is None else checks.whole_number("count", count)
    after_seq = checks.whole_number("after_seq", after_seq)
    if new and after_seq:
        raise InputError("`new` and `after_seq` both say where to begin; drop one of them")
    if transfer is not None and not checks.text("transfer", transfer):
        raise InputError("`transfer` is empty; give the id that the sender got")
    if transfer and (new or after_seq or count is not None):
        raise InputError("`transfer` says all of what to receive; drop `new`, `after_seq`, `count`")
    patience_seconds = checks.timeout(timeout_seconds)
    layout = calls.layout(connection).answer()
    checks.on_the_line([node := checks.node(destination)], layout.order)
    request = pb.CollectRequest(
        destination=node,
        line_id=layout.line_id,
        after_seq=layout.requests if new else after_seq,
        transfer=transfer or "",
        timeout_seconds=patience_seconds,
    )
    received = _ReceivedFile(connection, file, request)
    with ignoring_echoes():
        try:
            with closing(received.arrivals()) as arrivals:
                for arrival in islice(arrivals, count):
                    received.add(arrival)
            if not transfer:  # The controller gives all of one, or nothing.
                received.check_count(math.inf if patience_seconds is None else patience_seconds)
        except KeyboardInterrupt as interruption:
            vars(interruption)["shortfall"] = received.shortfall()
            raise


class _ReceivedFile:
    """The file so far, and the last transfer in it."""

    def __init__(self, connection: Connection, file: BinaryIO, request: pb.CollectRequest) -> None:
        self._connection, self._file, self._request = connection, file, request
        self._payloads, self._seq = 0, request.after_seq
        self._transfer, self._size, self._checksum = "", 0, hashlib.sha256()
        self._payload_size, self._writes = 0, list[int | None]()  # Of the last payload.

    def arrivals(self) -> Generator[pb.CollectResponse, None, None]:
        try:
            yield from calls.collect(self._connection, self._request).answers()
        except UnavailableError as error:
            # Resuming could hide a gap: a restarted controller cannot say what it has lost.
            raise UnavailableError(self._so_far(f"more may be lost: {error}")) from None
        except GreadError as error:
            if self._request.transfer:
                raise
            raise type(error)(self._so_far(str(error))) from None

    def add(self, arrival: pb.CollectResponse) -> None:
        """Nothing is written that does not follow on from what is there."""
        part, payload = arrival.part, arrival.payload
        if part.transfer != self._transfer:
            if not self._has_ended(_ENDING_SECONDS):
                raise self._error(
                    f"other data came from {arrival.source!r} {self._size:,} bytes into a file, "
                    "whose rest is missing; receive each file with its own `transfer`"
                )
            self._transfer, self._size, self._checksum = part.transfer, 0, hashlib.sha256()
        if part.transfer:
            if part.offset != self._size:
                raise self._error(
                    f"bytes {self._size:,} to {part.offset - 1:,} of the file from "
                    f"{arrival.source!r} are missing; give its `transfer`, or {_START_FIRST}"
                )
            self._checksum.update(payload)
            if self._checksum.digest() != part.sha256:
                raise self._error(
                    f"the file from {arrival.source!r} fails its checksum after byte "
                    f"{self._size:,}; send it again"
                )
        self._payload_size, self._writes = len(payload), []
        self._size += len(payload)
        self._seq = arrival.seq
        while unwritten := self._unwritten():  # An unbuffered file may take only a part.
            # No signal can come between a write and its count, as it could with `+=`.
            self._writes.extend(map(self._file.write, [memoryview(payload)[-unwritten:]]))
        self._file.flush()
        self._payloads += 1

    def check_count(self, patience_seconds: float) -> None:
        if not self._has_ended(patience_seconds):
            raise self._error(
                f"we have the first {self._size:,} bytes of a file, and the rest is missing; "
                "check the sender and `count`, or give its `transfer`"
            )

    def shortfall(self) -> str:
        """What would be missing if we stopped now, if anything."""
        try:
            latest = calls.transfer(self._connection, to=self._request.destination).answer()
            unwritten = self._unwritten()
            if self._transfer and (unwritten or not self._has_ended(0)):
                return (
                    f"only the first {self._size - unwritten:,} bytes of the last file were "
                    "written; receive it again"
                )
        except GreadError as error:
            return f"more may have been sent than was written: {error}"
        if latest.last_seq > self._seq and self._request.transfer in ("", latest.id):
            return f"a file of {latest.size:,} bytes had arrived, and was not written; receive it"
        return ""

    def _has_ended(self, patience_seconds: float) -> bool:
        """Whether we have all of the last transfer, if there is one."""
        give_up_at = time.monotonic() + patience_seconds
        while self._transfer:
            record = calls.transfer(self._connection, id=self._transfer).answer()
            if record.size != self._size:
                return False
            if record.state != pb.TRANSFER_STATE_UNDER_WAY or time.monotonic() >= give_up_at:
                return record.state == pb.TRANSFER_STATE_WHOLE
            self._connection.pause(_LOOK_SECONDS)
        return True

    def _unwritten(self) -> int:
        return self._payload_size - sum(filter(None, self._writes))

    def _error(self, trouble: str) -> GreadError:
        return GreadError(self._so_far(trouble))

    def _so_far(self, trouble: str) -> str:
        return f"after {counted(self._payloads, 'payload')}, {trouble}"
