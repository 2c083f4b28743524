"""The swaps that a steered line makes during an injection. No answer has them, but a watch does."""

from collections import deque
from collections.abc import Iterator

from gread.client import calls
from gread.client.connection import Connection
from gread.client.pacing import retrying
from gread.engines.steering import OutcomesWithSwaps
from gread.errors import GreadError, UnavailableError
from gread.model.outcome import Outcome
from gread.policies import Move
from gread.values.layout import Layout

_LOOK_SECONDS = 0.02


class WatchedSwaps:
    def __init__(self, connection: Connection, retry_for_seconds: float) -> None:
        self._connection, self._retry_for_seconds = connection, retry_for_seconds
        self._stream = calls.watch(connection)
        self._events = self._stream.answers()
        layout = next(self._events).layout
        assert layout
        self.first_layout = layout
        self.has_gap = False  # The watch has missed some swaps, which are then only counted.
        self._seq, self._swaps = layout.requests, layout.swaps  # As far as the watch has told.
        self._moves: deque[tuple[int, Move]] = deque()  # Each with the seq that it follows.

    def added_to(self, answers: Iterator[list[Outcome]]) -> Iterator[list[Outcome]]:
        """The last outcome comes once the line has reached its goal."""
        outcomes = OutcomesWithSwaps(renumbers=False)
        for answer in answers:
            yield outcomes.follow(news for each in answer for news in self._up_to(each))
        layout = self._await_goal()
        while self._swaps < layout.swaps and self._read():
            pass
        outcomes.follow(move for _, move in self._moves)
        for last in outcomes.finish():
            if self.has_gap and layout.line_id == self.first_layout.line_id:
                last.swaps += max(0, layout.swaps - self._swaps)
            yield [last]

    def close(self) -> None:
        self._stream.rpc.cancel()

    def _up_to(self, outcome: Outcome) -> Iterator[Outcome | Move]:
        while self._seq < outcome.seq and self._read():
            pass
        while self._moves and self._moves[0][0] < outcome.seq:
            yield self._moves.popleft()[1]
        yield outcome

    def _read(self) -> bool:
        """Take the next event, unless the watch has lost track of the line."""
        try:
            event = None if self.has_gap else next(self._events, None)
        except GreadError:
            event = None
        if event is None or event.layout:
            self.has_gap = True
            return False
        self._seq += len(event.outcomes)
        self._swaps += len(event.moves)
        self._moves += ((self._seq, move) for move in event.moves)
        return True

    def _await_goal(self) -> Layout:
        """Or until others send more, for then the goal may never hold still."""

        def look() -> Layout:
            layout = calls.layout(self._connection).answer()
            if layout.trouble and not layout.at_goal:
                raise UnavailableError(f"{layout.trouble}, so the line cannot reach its goal")
            return layout

        first = layout = retrying(self._connection, self._retry_for_seconds, look)
        while not layout.at_goal and layout.offered_rows == first.offered_rows:
            self._connection.pause(_LOOK_SECONDS)
            layout = retrying(self._connection, self._retry_for_seconds, look)
        return layout
