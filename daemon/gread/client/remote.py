"""A running cluster behind the engine interface: what `gread inject` plays its requests on."""

import logging
import sys
import time
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import TypeVar

from gread import limits
from gread.binding.rules import Rules
from gread.client import calls
from gread.client.connection import Connection
from gread.client.pacing import retrying
from gread.client.pipeline import Pipeline
from gread.client.watching import LineWatch
from gread.emulation import Emulation
from gread.engines.interface import Batch, Engine, Traffic
from gread.engines.load import Load
from gread.engines.schedule import Schedule
from gread.engines.steering import OutcomesWithSwaps
from gread.errors import GreadError, LineChangedError
from gread.model.outcome import Outcome, Totals
from gread.model.replay import Replay
from gread.values.layout import Layout
from gread.values.pace import added_between

log = logging.getLogger("gread.client")

_BATCH_REQUESTS = 512
# More than can be unanswered, and held for their turn, and on their way to the caller.
_UNCOUNTED_REQUESTS = 3 * (limits.IN_FLIGHT_REQUESTS + _BATCH_REQUESTS)
# Rows that are due so close together share a message, as gRPC is slow with thousands a second.
_BATCH_SECONDS = 0.0009
_START_SECONDS = 0.1  # To open the stream and to line up the first rows, before they are due.

_seq = attrgetter("seq")

Row = TypeVar("Row")


class RemoteEngine(Engine):
    name = "grpc"

    def __init__(
        self,
        connection: Connection,
        layout: Layout,
        load: Load,
        retry_for_seconds: float,
        payload_bytes: int | None = None,
    ) -> None:
        """`payload_bytes` is that of packets, if not the cluster's own."""
        self._watch = None
        if layout.steered or load.packets:
            self._watch = LineWatch(connection, retry_for_seconds, with_seen_rows=load.packets)
            if self._watch.first_layout.line_id == layout.line_id:
                layout = self._watch.first_layout  # The line may be moving.
        self.rules = Rules(layout.policy, seed=layout.seed, swap_cost=layout.swap_cost)
        self.autonomous, self.steered, self.load = layout.autonomous, layout.steered, load
        self.emulation = Emulation(
            layout.link_delay_seconds,
            layout.link_jitter_seconds,
            layout.payload_bytes if payload_bytes is None else payload_bytes,
            link_rate=layout.link_rate,
            swap_time_seconds=layout.swap_time_seconds,
        )
        self._connection, self._retry_for_seconds = connection, retry_for_seconds
        self._first_layout = self._last_layout = layout
        self._pipeline = Pipeline(connection, layout, retry_for_seconds)
        self._replay = Replay(layout.order, layout.requests)
        self._schedule = Schedule(
            load, self.emulation.payload_bytes, lambda: time.monotonic() + _START_SECONDS
        )
        self._handed = Totals()
        self._handed_seq: int | None = None  # While we serve: all up to it has been handed on.
        self._held: list[Outcome] = []  # Served, and not handed on.

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        self._handed_seq = self._first_layout.requests
        answers = self._in_serial_order(self._answers(batches))
        for outcomes in _with_swaps(answers, self._watch) if self._watch else answers:
            if outcomes:
                self._count(outcomes)
                yield outcomes
                self._handed_seq = outcomes[-1].seq
        self._handed_seq = None

    def last_outcomes(self) -> list[Outcome]:
        return self._held

    def order(self) -> list[str]:
        """Right after our last request. On a shared line, as of the last call of `traffic`."""
        if not (self._replay.interleaved or self.has_lost_sight):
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
        first, last = self._first_layout, self._last_layout
        traffic = replace(Traffic.between(first, last), added_seconds=added_between(first, last))
        if last.changed_settings != first.changed_settings:
            log.warning("The settings changed on the way, and the result names the first ones.")
        if not self.has_lost_sight or last.line_id != first.line_id:
            return traffic
        log.warning(
            "We lost sight of the line's moves, so the outcomes lack some. The totals do not."
        )
        sample = (
            last.sampled_requests - first.sampled_requests
            if last.steered
            else last.requests - first.requests
        )
        return replace(
            traffic,
            unreported_swaps=max(0, last.swaps - first.swaps - self._handed.swaps),
            unreported_sample=max(0, sample - self._handed.requests),
        )

    @property
    def has_lost_sight(self) -> bool:
        return self._watch.has_gap if self._watch else self._last_layout.steered

    def close(self) -> None:
        """If we stop short, the line serves no more of our requests, and tells what it has."""
        self._pipeline.close()
        if self._watch:
            self._watch.close()
        if sys.exception() and self.has_lost_sight:
            log.warning(
                "We lost sight of the line's moves, so the partial result lacks some of its swaps "
                "and of the policy's sample. gread status has them."
            )
        after_seq, self._handed_seq = self._handed_seq, None
        if after_seq is None:
            return
        is_interrupted = isinstance(sys.exception(), KeyboardInterrupt)
        try:
            served = self._pipeline.withdraw(_UNCOUNTED_REQUESTS, after_seq)
        except GreadError as error:
            if is_interrupted:  # Any other ending says this itself.
                log.warning("The cluster may serve more than the partial result has: %s", error)
        else:
            self._held = sorted({_seq(o): o for o in (*served, *self._held)}.values(), key=_seq)

    def _count(self, outcomes: list[Outcome]) -> None:
        self._replay.follow(outcomes)
        self._handed.add(outcomes)

    def _answers(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        pipeline = self._pipeline
        for batch in batches:
            for requests, due_seconds in in_messages(batch, self._schedule.due_seconds(batch)):
                pipeline.send(requests, due_seconds=due_seconds)
                while pipeline.unanswered_requests >= limits.IN_FLIGHT_REQUESTS:
                    yield self._next_answer()
        while pipeline.unanswered_requests:
            yield self._next_answer()

    def _next_answer(self) -> list[Outcome]:
        outcomes = self._pipeline.next_answer()
        self._schedule.count_from_first_row(outcomes)
        return outcomes

    def _in_serial_order(self, answers: Iterator[list[Outcome]]) -> Iterator[list[Outcome]]:
        """Autonomous agents serve requests in flight in any order, so an outcome waits until no
        unanswered request can precede it. At most, those now in flight must be answered.
        """
        if not self._first_layout.autonomous:
            yield from answers
            return
        for outcomes in answers:
            held = sorted(self._held + outcomes, key=_seq)
            due = bisect_right(held, self._pipeline.settled_seq, key=_seq)
            last_seq = held[due - 1].seq if due else self._handed_seq or 0
            while due < len(held) and held[due].seq == last_seq + 1:  # Nothing fits between.
                due, last_seq = due + 1, last_seq + 1
            self._held = held[due:]
            yield held[:due]


def in_messages(
    rows: Sequence[Row], due: list[float], bytes_each: int = 0
) -> Iterator[tuple[Sequence[Row], list[float]]]:
    """The rows that go in each message, and when each is due if they are paced."""
    start, most = 0, min(_BATCH_REQUESTS, limits.MESSAGE_BYTES // max(1, bytes_each))
    while start < len(rows):
        stop = min(start + most, len(rows))
        if due:
            stop = bisect_right(due, due[start] + _BATCH_SECONDS, start, stop)
        yield rows[start:stop], due[start:stop]
        start = stop


def _with_swaps(answers: Iterator[list[Outcome]], watch: LineWatch) -> Iterator[list[Outcome]]:
    """On a steered line. The last outcome comes once the line has reached its goal."""
    outcomes = OutcomesWithSwaps()
    for answer in answers:
        yield outcomes.follow(
            news for each in answer for news in (*watch.swaps_before(each.seq), each)
        )
    outcomes.follow(each for each in watch.until_settled() if not isinstance(each, Outcome))
    yield outcomes.finish()
