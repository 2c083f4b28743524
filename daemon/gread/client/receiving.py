"""Receiving payloads into a file, with none left out."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice
from typing import BinaryIO

from gread.client import calls, checks
from gread.client.connection import Connection
from gread.errors import GreadError, InputError, LineChangedError, UnavailableError
from gread.values.events import Delivery

_CHECK_SECONDS = 1


def receive_file(
    connection: Connection,
    destination: str | int,
    file: BinaryIO,
    *,
    count: int | None,
    after_seq: int,
    new: bool,
    timeout_seconds: float | None,
) -> None:
    checks.binary_file(file, "write")
    count = None if count is None else checks.whole_number("count", count)
    after_seq = checks.whole_number("after_seq", after_seq)
    if new and after_seq:
        raise InputError("`new` and `after_seq` both say where to begin; drop one of them")
    patience = math.inf if (seconds := checks.timeout(timeout_seconds)) is None else seconds
    layout = calls.layout(connection).answer()
    checks.on_the_line([checks.node(destination)], layout.order)
    stream = calls.receive(connection, destination, layout.requests if new else after_seq)
    with closing(_Inbox(stream, layout.line_id, patience)) as inbox:
        for payload in islice(inbox, count):
            rest = memoryview(payload)
            while rest:  # An unbuffered file may take only a part.
                rest = rest[file.write(rest) or 0 :]
            file.flush()
        if inbox.taken > 1:
            inbox.check_line()


class _Inbox:
    """A node's payloads on one line. The stream itself goes on over a reset, without a word."""

    def __init__(
        self, stream: calls.Stream[Delivery], line_id: str, patience_seconds: float
    ) -> None:
        self.taken = 0
        self._stream, self._line_id, self._patience_seconds = stream, line_id, patience_seconds
        self._give_up_at = math.inf
        self._failure: GreadError | None = None
        self._closed = threading.Event()
        threading.Thread(target=self._keep_checking, name="gread-client", daemon=True).start()

    def __iter__(self) -> Iterator[bytes]:
        deliveries, seq = self._stream.answers(), 0
        while True:
            delivery = self._wait_for(deliveries)
            if delivery.seq <= seq:
                raise self._reset_error()
            if delivery.missed:
                raise self._missed_error(delivery)
            seq = delivery.seq
            self.taken += 1
            yield delivery.payload

    def check_line(self) -> None:
        with suppress(UnavailableError):  # The stream tells of that, if it still matters.
            if calls.layout(self._stream.connection).answer().line_id != self._line_id:
                raise self._reset_error()

    def close(self) -> None:
        self._closed.set()
        self._stream.rpc.cancel()

    def _wait_for(self, deliveries: Iterator[Delivery]) -> Delivery:
        self._give_up_at = time.monotonic() + self._patience_seconds
        try:
            return next(deliveries)
        except UnavailableError as error:
            # Resuming could hide a gap: a restarted controller cannot say what it has lost.
            raise self._failure or UnavailableError(
                f"{self._so_far()}, more may be lost: {error}"
            ) from None
        finally:
            self._give_up_at = math.inf

    def _keep_checking(self) -> None:
        try:
            while not self._closed.wait(_CHECK_SECONDS):
                self.check_line()
                if time.monotonic() > self._give_up_at:
                    raise GreadError(
                        f"{self._so_far()}, none came for {self._patience_seconds:g} s; "
                        "check the sender, or raise `timeout_seconds`"
                    )
        except GreadError as error:
            self._failure = error
            self._stream.rpc.cancel()

    def _reset_error(self) -> GreadError:
        return LineChangedError(
            f"{self._so_far()}, the line was reset, so more may be lost; receive and send again"
        )

    def _missed_error(self, delivery: Delivery) -> GreadError:
        remedy = (
            "read faster, or send again with a lower `rate`"
            if self.taken
            else "begin later with `after_seq`, or receive with `new=True` and then send again"
        )
        return GreadError(
            f"{self._so_far()}, {delivery.missed:,} for {delivery.destination!r} were missed: "
            f"the controller keeps only the latest; {remedy}"
        )

    def _so_far(self) -> str:
        return f"after {self.taken:,} payload{'s' * (self.taken != 1)}"
