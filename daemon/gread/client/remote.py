"""A running cluster behind the engine interface: what `gread inject` plays its requests on."""

import math
import secrets
import time
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count
from queue import SimpleQueue
from typing import Any

from gread import limits
from gread.client.connection import Connection
from gread.controller.grpc.protos import outcome_from_proto
from gread.controller.logic.layout import Layout
from gread.engines.interface import Batch, Engine, Traffic
from gread.errors import GreadError, InputError, UnavailableError
from gread.model.outcome import Outcome
from gread.policies.rules import Rules
from gread.v1 import controller_pb2 as pb

_BATCH_REQUESTS = 512
_BATCHES_AHEAD = 8
_PACED_BATCHES_PER_SECOND = 20
_RETRY_SECONDS = 0.25


def check_rate(rate: float | None) -> None:
    if rate is not None and not (math.isfinite(rate) and rate > 0):
        raise InputError(f"--rate is {rate:g}; give requests a second, above 0")


class RemoteEngine(Engine):
    """Every request has an id, so after an outage all that is unanswered is simply sent again."""

    name = "grpc"

    def __init__(
        self, connection: Connection, layout: Layout, rate: float | None, retry_for_seconds: float
    ) -> None:
        self.rules = Rules(layout.policy, seed=layout.seed, swap_cost=layout.swap_cost)
        self._connection, self._rate, self._retry_for_seconds = connection, rate, retry_for_seconds
        self._first_layout = self._last_layout = layout
        self._unanswered: deque[pb.InjectRequest] = deque()
        self._sending: SimpleQueue[pb.InjectRequest | None] = SimpleQueue()
        self._call: Any = None
        self._answered_seq = layout.requests
        prefix = secrets.token_urlsafe(12)
        self._ids = (f"{prefix}-{number}" for number in count())

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        size, ahead = _BATCH_REQUESTS, _BATCHES_AHEAD
        if self._rate:
            size = min(size, max(1, int(self._rate / _PACED_BATCHES_PER_SECOND)))
            ahead = min(ahead, max(1, int(self._rate / size / 2)))
        self._open_stream()
        due = time.monotonic()
        for batch in batches:
            for start in range(0, len(batch), size):
                requests = batch[start : start + size]
                if self._rate:
                    # Time lost to an outage is not made up for with a burst.
                    due = max(due, time.monotonic() - 1)
                    time.sleep(max(0.0, due - time.monotonic()))
                    due += len(requests) / self._rate
                self._send(requests)
                if len(self._unanswered) >= ahead:
                    yield self._next_answer()
        while self._unanswered:
            yield self._next_answer()

    def order(self) -> list[str]:
        """As of the start, or of the last call of `traffic`."""
        return self._last_layout.order

    def traffic(self) -> Traffic:
        give_up_at = None
        while True:
            try:
                self._last_layout = self._connection.layout()
            except UnavailableError as error:
                give_up_at = self._pause(error, give_up_at)
            else:
                return Traffic.between(self._first_layout, self._last_layout)

    def close(self) -> None:
        self._sending.put(None)
        if self._call:
            self._call.cancel()

    def _send(self, requests: Batch) -> None:
        batch = pb.InjectRequest(line_id=self._first_layout.line_id)
        add = batch.requests.add
        for (source, destination), request_id in zip(requests, self._ids, strict=False):
            add(source=source, destination=destination, id=request_id)
        self._unanswered.append(batch)
        self._sending.put(batch)

    def _open_stream(self) -> None:
        self.close()
        self._sending = SimpleQueue()
        for batch in self._unanswered:
            self._sending.put(batch)
        connection = self._connection
        self._call = connection.stub.Inject(
            iter(self._sending.get, None), metadata=connection.metadata
        )

    def _next_answer(self) -> list[Outcome]:
        give_up_at = None
        while True:
            try:
                if give_up_at:
                    self._check_ids_are_remembered()
                    self._open_stream()
                with self._connection.explaining():
                    answer = next(self._call)
            except UnavailableError as error:
                give_up_at = self._pause(error, give_up_at)
            else:
                # An answer stops short of a request that the policy fails on. The error follows.
                del self._unanswered[0].requests[: len(answer.outcomes)]
                if not self._unanswered[0].requests:
                    self._unanswered.popleft()
                if answer.outcomes:
                    self._answered_seq = answer.outcomes[-1].seq
                return list(map(outcome_from_proto, answer.outcomes))

    def _check_ids_are_remembered(self) -> None:
        """Other clients may have pushed our ids out while we were cut off."""
        layout = self._connection.layout()
        since = layout.requests - self._answered_seq
        if layout.line_id == self._first_layout.line_id and since > limits.REMEMBERED_IDS:
            raise GreadError(
                f"the line served {since:,} requests while we were cut off, so it may have "
                "forgotten our unanswered ones and would count them twice; inject with --reset"
            )

    def _pause(self, error: UnavailableError, give_up_at: float | None) -> float:
        """Wait before another attempt, or raise the error if it has lasted too long."""
        give_up_at = give_up_at or time.monotonic() + self._retry_for_seconds
        if time.monotonic() >= give_up_at:
            raise error from None
        time.sleep(_RETRY_SECONDS)
        return give_up_at
