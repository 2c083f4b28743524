"""What the line does during an injection and no answer tells: a sample's requests, or swaps."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue

from gread.client import calls
from gread.client.connection import Connection
from gread.client.pacing import retrying
from gread.errors import GreadError, UnavailableError
from gread.model.outcome import Outcome
from gread.policies import Move
from gread.values.events import Event
from gread.values.layout import Layout

_LOOK_SECONDS = 0.02


class LineWatch:
    def __init__(
        self, connection: Connection, retry_for_seconds: float, *, with_seen_rows: bool
    ) -> None:
        self._connection, self._retry_for_seconds = connection, retry_for_seconds
        self._stream = calls.watch(connection, with_seen_rows=with_seen_rows)
        events = self._stream.answers()
        layout = next(events).layout
        assert layout
        self.first_layout, self._with_seen_rows = layout, with_seen_rows
        self.has_gap = False  # It has lost sight of the line, and tells no more.
        # The line's counts, as far as the watch has told.
        self.requests, self.swaps, self.seen_rows = layout.requests, layout.swaps, 0
        self._events: SimpleQueue[Event | None] = SimpleQueue()
        self._news: deque[Outcome | Move] = deque()
        threading.Thread(target=self._keep_reading, args=[events], daemon=True).start()

    def so_far(self) -> list[Outcome | Move]:
        while self._read(block=False):
            pass
        news, self._news = list(self._news), deque()
        return news

    def swaps_before(self, seq: int) -> Iterator[Move]:
        """Those that precede a request that has been answered."""
        while self._news or self._read(block=True):
            if not isinstance(each := self._news.popleft(), Outcome):
                yield each
            elif each.seq >= seq:
                return

    def until_settled(self) -> list[Outcome | Move]:
        """The rest, once the policy has seen all that it will and the line has made its moves."""
        layout = self._await_rest()
        has_seen_rows = layout.steered and self._with_seen_rows
        seen_rows = _packets_surely_seen(self.first_layout, layout) if has_seen_rows else 0
        while (
            self.requests < layout.requests
            or self.swaps < layout.swaps
            or self.seen_rows < seen_rows
        ):
            if not self._read(block=True):
                break
        return self.so_far()

    def close(self) -> None:
        self._stream.rpc.cancel()

    def _keep_reading(self, events: Iterator[Event]) -> None:
        with suppress(GreadError):
            for event in events:
                if event.layout:  # It has missed some, or the line was reset.
                    break
                self._events.put(event)
        self._events.put(None)

    def _read(self, *, block: bool) -> bool:
        try:
            event = None if self.has_gap else self._events.get(block)
        except Empty:
            return False
        if event is None:
            self.has_gap = True
            return False
        self.requests += len(event.outcomes)
        self.swaps += len(event.moves) + sum(outcome.swaps for outcome in event.outcomes)
        self.seen_rows += len(event.seen_rows)
        self._news += [*event.outcomes, *event.moves, *event.seen_rows]
        return True

    def _await_rest(self) -> Layout:
        """Or until others send more, for then the line may never rest."""

        def look() -> Layout:
            layout = calls.layout(self._connection).answer()
            if layout.trouble and not _is_at_rest(layout):
                raise UnavailableError(f"{layout.trouble}, so the line cannot finish its moves")
            return layout

        first = layout = retrying(self._connection, self._retry_for_seconds, look)
        while not _is_at_rest(layout) and layout.offered_rows == first.offered_rows:
            self._connection.pause(_LOOK_SECONDS)
            layout = retrying(self._connection, self._retry_for_seconds, look)
        return layout


def _packets_surely_seen(first: Layout, last: Layout) -> int:
    """A steered policy's count has other clients' requests too, and those come as no seen rows."""
    unseen_at_first = first.offered_rows - first.sampled_requests - first.passed_over_rows
    most_requests = unseen_at_first + last.requests - first.requests
    return last.sampled_requests - first.sampled_requests - most_requests


def _is_at_rest(layout: Layout) -> bool:
    if layout.steered:
        return layout.at_goal
    return layout.offered_rows == layout.sampled_requests + layout.passed_over_rows
