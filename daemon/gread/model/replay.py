"""Following a run from outside, by the moves that its outcomes list."""

from collections.abc import Sequence

from gread.model.line import Line
from gread.model.outcome import Outcome


class Replay:
    """The line as the outcomes so far leave it. The engine's own may be ahead of that.

    `served_before` is how many requests the line had served when it was in `order`. If that is
    not known, the first outcome tells.
    """

    def __init__(self, order: Sequence[str], served_before: int | None = None) -> None:
        self.line = Line(order)
        self.interleaved = False  # Another client has used the line, so `line` is out of date.
        self._last_seq = served_before

    def follow(self, outcomes: Sequence[Outcome]) -> None:
        if self.interleaved or not outcomes:
            return
        before = outcomes[0].seq - 1 if self._last_seq is None else self._last_seq
        self._last_seq = before + len(outcomes)
        moves = [move for outcome in outcomes for move in outcome.moves]
        nodes = len(self.line)  # A reset may have given the real line more.
        if outcomes[-1].seq != self._last_seq or any(move.slots[-1] >= nodes for move in moves):
            self.interleaved = True
        else:
            self.line.apply_all(moves)

    def order(self) -> list[str]:
        """Empty if it is not known."""
        return [] if self.interleaved else self.line.order()
