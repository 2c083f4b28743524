"""A steered line's swaps, as part of a run's outcomes.

They belong to no row. But a result, a report and `requests.csv` follow the line by its outcomes,
so there each row is given the swaps that were made before the next.
"""

from collections.abc import Iterable
from itertools import count

from gread.model.outcome import Outcome
from gread.policies import Move


class OutcomesWithSwaps:
    """Give it the outcomes and the swaps in their order. It alters the outcomes."""

    def __init__(self, first_seq: int | None = None) -> None:
        """The rows that the policy saw have no seq on the line. `first_seq` numbers all anew."""
        self._seqs = None if first_seq is None else count(first_seq)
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
            self._last = each
            if self._seqs:
                each.seq = next(self._seqs)
        return complete

    def finish(self) -> list[Outcome]:
        """The last outcome, if there is one."""
        last, self._last = self._last, None
        if last is None:
            return []
        if self._moves or last.swaps:
            last.moves, self._moves = (*last.moves, *self._moves), []
            last.swaps = sum(move.swaps for move in last.moves)
        return [last]
