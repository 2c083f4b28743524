"""A running cluster behind the engine interface: what `gread inject` plays its requests on."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from operator import attrgetter

from gread.binding.rules import Rules
from gread.client import calls
from gread.client.connection import Connection
from gread.client.pacing import Pace, retrying
from gread.client.pipeline import Pipeline
from gread.engines.interface import Batch, Engine, Traffic
from gread.errors import GreadError, LineChangedError
from gread.model.outcome import Outcome
from gread.model.replay import Replay
from gread.values.layout import Layout

_BATCH_REQUESTS = 512
_BATCHES_AHEAD = 8
_PACED_BATCHES_PER_SECOND = 20

_seq = attrgetter("seq")


class RemoteEngine(Engine):
    name = "grpc"

    def __init__(
        self, connection: Connection, layout: Layout, rate: float | None, retry_for_seconds: float
    ) -> None:
        self.rules = Rules(layout.policy, seed=layout.seed, swap_cost=layout.swap_cost)
        self.autonomous = layout.autonomous
        self._connection, self._rate, self._retry_for_seconds = connection, rate, retry_for_seconds
        self._first_layout = self._last_layout = layout
        self._pipeline = Pipeline(connection, layout, retry_for_seconds)
        self._replay = Replay(layout.order, layout.requests)

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        for outcomes in self._in_serial_order(self._answers(batches)):
            if outcomes:
                self._replay.follow(outcomes)
                yield outcomes

    def order(self) -> list[str]:
        """Right after our last request. On a shared line, as of the last call of `traffic`."""
        if not self._replay.interleaved:
            return self._replay.order()
        if self._last_layout.line_id != self._first_layout.line_id:
            raise LineChangedError(
                "the requests were served among another client's, but the line was reset before "
                "we could read its order; run it again"
            )
        return self._last_layout.order

    def traffic(self) -> Traffic:
        self._last_layout = retrying(
            self._connection,
            self._retry_for_seconds,
            lambda: calls.layout(self._connection).answer(),
        )
        return Traffic.between(self._first_layout, self._last_layout)

    def close(self) -> None:
        self._pipeline.close()

    def _answers(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        size, ahead = _BATCH_REQUESTS, _BATCHES_AHEAD
        if self._rate:
            size = min(size, max(1, int(self._rate / _PACED_BATCHES_PER_SECOND)))
            ahead = min(ahead, max(1, int(self._rate / size / 2)))
        pipeline, pace = self._pipeline, Pace(self._connection, self._rate)
        for batch in batches:
            for start in range(0, len(batch), size):
                requests = batch[start : start + size]
                pace.wait_for_turn(len(requests))
                pipeline.send(requests)
                if pipeline.unanswered_batches >= ahead:
                    yield pipeline.next_answer()
        while pipeline.unanswered_batches:
            yield pipeline.next_answer()

    def _in_serial_order(self, answers: Iterator[list[Outcome]]) -> Iterator[list[Outcome]]:
        """Autonomous agents serve requests in flight in any order, so an outcome waits until no
        unanswered request can precede it. That takes at most `_BATCHES_AHEAD` further answers.
        """
        if not self._first_layout.autonomous:
            yield from answers
            return
        held: list[Outcome] = []
        try:
            for outcomes in answers:
                held = sorted(held + outcomes, key=_seq)
                due = bisect_right(held, self._pipeline.settled_seq, key=_seq)
                outcomes, held = held[:due], held[due:]
                yield outcomes
        except GreadError:
            yield held  # They were served all the same.
            raise
