"""The policy of a steered line, on a model of its own. That model's order is the goal.

Nothing waits for it. Rows gather in a reservoir while it works through the last ones drawn. If it
takes too long over those, it is drawn only as many at a time as it has shown that it can take.
"""

import math
from collections.abc import Iterator, Sequence

from msgspec import Struct

from gread import limits
from gread.binding.bound import name_request, policy_failure
from gread.binding.rules import Rules
from gread.controller.logic.question import MOST_TICKETS, Answer, Question
from gread.controller.logic.reservoir import Reservoir
from gread.controller.logic.ticket import Forecast
from gread.errors import PolicyError
from gread.model.central import CentralModel
from gread.model.line import Line
from gread.model.model import Model
from gread.model.opening import open_model
from gread.model.outcome import Outcome
from gread.model.topologies.lattices import LineTopology


class Row(Struct, gc=False):
    """A packet's row or a request, as the policy is shown it."""

    source: str
    destination: str
    due_seconds: float
    size: int | None
    is_request: bool = False


class Goal:
    def __init__(self, order: Sequence[str], starting_order: Sequence[str], rules: Rules) -> None:
        """The policy starts from `order`. `line` numbers the nodes as the real one does."""
        self._policy = _Policy(open_model(order, rules, LineTopology(len(order))), rules)
        # A copy, since the policy's own may be in mid-move on another thread, and stay so.
        self.line = Line(starting_order)
        self.line.rearrange(order)
        self.failure: PolicyError | None = None  # The policy is not asked again.
        self._waiting: Reservoir[Row] = Reservoir(limits.UNSEEN_ROWS, rules.seed)
        self._drawn: list[Row] = []
        self._drawn_at, self._seen_of_drawn = 0.0, 0
        self._most_drawn = limits.UNSEEN_ROWS

    @property
    def unseen(self) -> int:
        return len(self._waiting) + len(self._drawn) - self._seen_of_drawn

    def show(self, rows: list[Row]) -> None:
        if not self.failure:
            self._waiting.add(rows)

    def next_question(self, now: float) -> Question | None:
        if not self.unseen:
            return None
        seen, seconds = self._seen_of_drawn, now - self._drawn_at
        if seen == len(self._drawn):
            if seconds < limits.POLICY_LAG_SECONDS / 4:
                self._most_drawn = min(2 * self._most_drawn, limits.UNSEEN_ROWS)
            self._begin(self._waiting.draw(self._most_drawn), now)
        elif seconds > limits.POLICY_LAG_SECONDS:
            self._most_drawn = max(1, int(seen / seconds * limits.POLICY_LAG_SECONDS / 2))
            self._begin(self._waiting.some_of(self._drawn[seen:], self._most_drawn), now)
        start = self._seen_of_drawn
        return _RowQuestion(self._policy, self._drawn[start : start + MOST_TICKETS])

    def on_answers(self, answers: list[Answer]) -> list[tuple[Row, Outcome]]:
        """Returns the rows that the policy has seen, with their outcomes on its model."""
        seen: list[tuple[Row, Outcome]] = []
        for place, answer in enumerate(answers, self._seen_of_drawn):
            if isinstance(answer, PolicyError):
                self.failure = answer
                self._begin(self._waiting.draw(0), 0)
                return seen
            seen.append((self._drawn[place], answer.outcome))
            if moves := answer.outcome.moves:
                self.line.apply_all(moves)
        self._seen_of_drawn += len(answers)
        return seen

    def _begin(self, rows: list[Row], now: float) -> None:
        self._drawn, self._drawn_at, self._seen_of_drawn = rows, now, 0


def seconds_between(earlier: float, later: float) -> float:
    """Without the digits that only a clock's rounding has made, however short the time is."""
    digits = 11 - math.floor(math.log10(later)) if later > 0 else 0
    return round(later - earlier, max(9, digits))


class _Policy:
    """All that answering touches."""

    def __init__(self, model: Model | CentralModel, rules: Rules) -> None:
        self.model, self.rules = model, rules
        self._first_due: float | None = None
        self._now = 0.0

    def serve(self, row: Row) -> Outcome:
        if isinstance(model := self.model, Model):
            return model.serve_all([(row.source, row.destination)])[0]
        if self._first_due is None:
            self._first_due = row.due_seconds
        # A request is shown only once it is served, and time must not run backwards for that.
        self._now = max(self._now, seconds_between(self._first_due, row.due_seconds))
        return model.serve_row(row.source, row.destination, self._now, row.size)


class _RowQuestion(Question):
    def __init__(self, policy: _Policy, rows: list[Row]) -> None:
        self._policy, self._rows, self._served_before = policy, rows, policy.model.served

    def answers(self) -> Iterator[Answer]:
        try:
            for row in self._rows:
                yield Forecast(self._policy.serve(row), 0, 0, {})
        except PolicyError as error:
            yield error

    def failure(self, answered: int, error: BaseException) -> PolicyError:
        row, seq = self._rows[answered], self._served_before + answered + 1
        task = name_request(seq, row.source, row.destination)
        return policy_failure(self._policy.rules, task, error)
