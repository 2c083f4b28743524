"""Batches of requests on their way to one line, each served exactly once."""

import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

from gread import limits
from gread.client import calls
from gread.client.connection import Connection
from gread.client.pacing import retrying
from gread.controller.grpc.protos import outcome_from_proto
from gread.errors import GreadError
from gread.model.outcome import Outcome
from gread.v1 import controller_pb2 as pb
from gread.values.layout import Layout
from gread.values.packet import Packet


@dataclass
class _Unanswered:
    """Times are on our monotonic clock."""

    batch: pb.InjectRequest
    due_seconds: Sequence[float]  # Of each request, or empty if they are due when there is room.
    after_seq: int | None = None  # The highest that we had been told of when we first sent it.
    first_sent_seconds: float = 0
    sent_seconds: float = 0

    def seconds_until_due(self) -> float:
        return max(self.due_seconds, default=0) - time.monotonic()

    def on_sending(self, highest_seq: int) -> None:
        now = self.sent_seconds = self.batch.sent_seconds = time.monotonic()
        if self.after_seq is None:
            self.after_seq, self.first_sent_seconds = highest_seq, now
        for request, due in zip(self.batch.requests, self.due_seconds, strict=False):
            request.waited_seconds = max(0, now - due)

    def on_answer(self, answer: pb.InjectResponse) -> list[Outcome]:
        """An answer stops short of a request that the policy fails on. The error follows."""
        outcomes = list(map(outcome_from_proto, answer.outcomes))
        # A controller that has moved to another machine has old outcomes on another clock.
        earliest, latest = self.first_sent_seconds, time.monotonic()
        times = self.due_seconds or [
            min(max(earliest, self.sent_seconds + seconds), latest)
            for seconds in answer.due_seconds
        ]
        for outcome, due in zip(outcomes, times, strict=False):
            outcome.due_seconds = None if outcome.response_seconds is None else due
        del self.batch.requests[: len(outcomes)]
        self.due_seconds = self.due_seconds[len(outcomes) :]
        return outcomes


class Pipeline:
    """Every request has an id, so after an outage all that is unanswered is simply sent again.

    `before_resending` may raise, to keep that from happening.
    """

    def __init__(
        self,
        connection: Connection,
        layout: Layout,
        retry_for_seconds: float,
        before_resending: Callable[[], None] = lambda: None,
    ) -> None:
        self._connection, self._line_id = connection, layout.line_id
        self._retry_for_seconds, self._before_resending = retry_for_seconds, before_resending
        self._unanswered: deque[_Unanswered] = deque()
        self.unanswered_requests = 0  # With those that are not due yet.
        self._sending: SimpleQueue[_Unanswered | None] = SimpleQueue()
        self._stream_closed = threading.Event()
        self._rpc: Any = None
        self._highest_seq = layout.requests
        self._id_prefix, self._requests = secrets.token_urlsafe(12), 0

    @property
    def settled_seq(self) -> int:
        """All outcomes still to come have a higher seq: they were sent after this one's answer."""
        after_seq = self._unanswered[0].after_seq if self._unanswered else None
        return self._highest_seq if after_seq is None else after_seq

    def send(
        self,
        requests: Iterable[tuple[str, str]],
        payload: bytes = b"",
        part: pb.Part | None = None,
        due_seconds: Sequence[float] = (),
    ) -> None:
        """It returns at once. The batch goes when the last of its requests is due."""
        batch = pb.InjectRequest(line_id=self._line_id)
        add = batch.requests.add
        for number, (source, destination) in enumerate(requests, self._requests):
            add(source=source, destination=destination, id=self._id(number), payload=payload)
        if part:
            batch.requests[-1].part.CopyFrom(part)
        self._queue(batch, due_seconds)

    def send_packets(self, packets: Iterable[Packet], due_seconds: Sequence[float]) -> None:
        """As `send`. The controller fills in their bytes."""
        batch = pb.InjectRequest(line_id=self._line_id)
        add = batch.requests.add
        for number, packet in enumerate(packets, self._requests):
            request = add(source=packet.source, destination=packet.destination, id=self._id(number))
            request.as_packet, request.filler_bytes = True, len(packet.payload)
            if packet.row_bytes is not None:
                request.row_bytes, request.continues_row = packet.row_bytes, packet.continues_row
        self._queue(batch, due_seconds)

    def _queue(self, batch: pb.InjectRequest, due_seconds: Sequence[float]) -> None:
        if not self._rpc:
            self._open_stream()
        self._requests += len(batch.requests)
        self.unanswered_requests += len(batch.requests)
        self._unanswered.append(unanswered := _Unanswered(batch, due_seconds))
        self._sending.put(unanswered)

    def next_answer(self) -> list[Outcome]:
        """The outcomes of the oldest batch, in the order of its requests."""
        oldest = self._unanswered[0]
        self._connection.pause(oldest.seconds_until_due())  # An outage until then does no harm.
        answer = retrying(self._connection, self._retry_for_seconds, self._read, self._resend)
        outcomes = oldest.on_answer(answer)
        self.unanswered_requests -= len(outcomes)
        if not oldest.batch.requests:
            self._unanswered.popleft()
        self._highest_seq = max([self._highest_seq, *(outcome.seq for outcome in outcomes)])
        return outcomes

    def withdraw(self, last: int, after_seq: int) -> list[Outcome]:
        """Take back what the line has not served of the last so many requests.

        Returns the outcomes that it has for them beyond `after_seq`, whether we had them or not.
        """
        ids = map(self._id, range(max(0, self._requests - last), self._requests))
        request = pb.WithdrawRequest(ids=ids, line_id=self._line_id, after_seq=after_seq)
        with closing(self._connection.another()) as connection:  # Ours may have been closed.
            return calls.withdraw(connection, request).answer()

    def close(self) -> None:
        self._stream_closed.set()
        self._sending.put(None)
        if self._rpc:
            self._rpc.cancel()

    def _id(self, number: int) -> str:
        return f"{self._id_prefix}-{number}"

    def _read(self) -> pb.InjectResponse:
        with self._connection.explaining():
            answer: pb.InjectResponse = next(self._rpc)
            return answer

    def _resend(self) -> None:
        # Other clients may have pushed our ids out while we were cut off.
        layout = calls.layout(self._connection).answer()
        if layout.line_id == self._line_id:
            if (since := layout.requests - self.settled_seq) > limits.REMEMBERED_IDS:
                raise GreadError(
                    f"the line served {since:,} requests while we were cut off, so it may have "
                    "forgotten our unanswered ones and would count them twice; start over"
                )
            self._before_resending()
        self._open_stream()

    def _open_stream(self) -> None:
        self.close()
        self._sending, self._stream_closed = SimpleQueue(), threading.Event()
        for unanswered in self._unanswered:
            self._sending.put(unanswered)
        batches = self._each_when_due(iter(self._sending.get, None), self._stream_closed)
        self._rpc = self._connection.start("Inject", batches)

    def _each_when_due(
        self, waiting: Iterable[_Unanswered], closed: threading.Event
    ) -> Iterator[pb.InjectRequest]:
        """gRPC draws from this on a thread of its own, so no answer or observer delays a row."""
        for unanswered in waiting:
            if closed.wait(min(unanswered.seconds_until_due(), threading.TIMEOUT_MAX)):
                return
            unanswered.on_sending(self._highest_seq)
            yield unanswered.batch
