"""A steered line's swaps, as part of a run's outcomes.

They belong to no row. But a result, a report and `requests.csv` follow the line by its outcomes,
so there each row is given the swaps that were made before the next.
"""

from collections.abc import Iterable

from gread.model.outcome import Outcome
from gread.policies import Lesson, Move


class OutcomesWithSwaps:
    """Give it the outcomes and the swaps in their order. It alters the outcomes."""

    def __init__(self, *, renumbers: bool) -> None:
        """The rows that the policy saw have no seq on the line, so a run `renumbers` them."""
        self._renumbers, self._rows = renumbers, 0
        self._last: Outcome | None = None
        self._moves: list[Move] = []

    def follow(self, news: Iterable[Outcome | Move]) -> list[Outcome]:
        """Returns the outcomes that will get no more swaps."""
        complete = []
        for each in news:
            if not isinstance(each, Outcome):
                self._moves.append(each)
                continue
            complete += self.finish()
            self._last, self._rows = each, self._rows + 1
            if self._renumbers:
                each.seq = self._rows
        return complete

    def finish(self) -> list[Outcome]:
        """The last outcome, if there is one."""
        last, self._last = self._last, None
        if last is None:
            return []
        last.moves, last.swaps, self._moves = tuple(self._moves), len(self._moves), []
        if last.lesson is Lesson.EDGE:  # Or a report would take these swaps for its merge.
            last.lesson = Lesson.NOTHING
        return [last]
