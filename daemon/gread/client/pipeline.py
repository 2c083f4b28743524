"""Batches of requests on their way to one line, each served exactly once."""

import secrets
from collections import deque
from collections.abc import Callable, Iterable
from itertools import count
from queue import SimpleQueue
from typing import Any, NamedTuple

from gread import limits
from gread.client import calls
from gread.client.connection import Connection
from gread.client.pacing import retrying
from gread.controller.grpc.protos import outcome_from_proto
from gread.errors import GreadError
from gread.model.outcome import Outcome
from gread.v1 import controller_pb2 as pb
from gread.values.layout import Layout


class _Unanswered(NamedTuple):
    batch: pb.InjectRequest
    after_seq: int  # The highest that we had been told of when we sent it.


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
        self._sending: SimpleQueue[pb.InjectRequest | None] = SimpleQueue()
        self._rpc: Any = None
        self._highest_seq = layout.requests
        prefix = secrets.token_urlsafe(12)
        self._ids = (f"{prefix}-{number}" for number in count())

    @property
    def unanswered_batches(self) -> int:
        return len(self._unanswered)

    @property
    def settled_seq(self) -> int:
        """All outcomes still to come have a higher seq: they were sent after this one's answer."""
        return self._unanswered[0].after_seq if self._unanswered else self._highest_seq

    def send(
        self, requests: Iterable[tuple[str, str]], payload: bytes = b"", part: pb.Part | None = None
    ) -> None:
        if not self._rpc:
            self._open_stream()
        batch = pb.InjectRequest(line_id=self._line_id)
        add = batch.requests.add
        for (source, destination), request_id in zip(requests, self._ids, strict=False):
            add(source=source, destination=destination, id=request_id, payload=payload)
        if part:
            batch.requests[-1].part.CopyFrom(part)
        self._unanswered.append(_Unanswered(batch, self._highest_seq))
        self._sending.put(batch)

    def next_answer(self) -> list[Outcome]:
        """The outcomes of the oldest batch, in the order of its requests."""
        outcomes = retrying(self._connection, self._retry_for_seconds, self._read, self._resend)
        # An answer stops short of a request that the policy fails on. The error follows.
        requests = self._unanswered[0].batch.requests
        del requests[: len(outcomes)]
        if not requests:
            self._unanswered.popleft()
        self._highest_seq = max([self._highest_seq, *(outcome.seq for outcome in outcomes)])
        return outcomes

    def close(self) -> None:
        self._sending.put(None)
        if self._rpc:
            self._rpc.cancel()

    def _read(self) -> list[Outcome]:
        with self._connection.explaining():
            return list(map(outcome_from_proto, next(self._rpc).outcomes))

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
        self._sending = SimpleQueue()
        for unanswered in self._unanswered:
            self._sending.put(unanswered.batch)
        connection = self._connection
        self._rpc = connection.start("Inject", iter(self._sending.get, None))
