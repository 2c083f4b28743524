"""How much of the traffic the policy has seen, and what it made of the latest."""

from collections import deque
from collections.abc import Iterable

from gread.model.outcome import Outcome
from gread.policies import Lesson

RECENT_ROWS = 100
_FEWEST_ROWS_TO_JUDGE = 10


class PolicyView:
    def __init__(self) -> None:
        # Of the rows that do not wait for it: packets, and on a steered line the requests too.
        self.offered_rows = self.seen_rows = 0
        self.failure = ""  # The latest for which no client was waiting.
        self._recent_lessons: deque[Lesson] = deque(maxlen=RECENT_ROWS)

    def note_lessons(self, outcomes: Iterable[Outcome]) -> None:
        self._recent_lessons.extend([outcome.lesson for outcome in outcomes])

    @property
    def recent_misfit_share(self) -> float:
        lessons = self._recent_lessons
        return (
            lessons.count(Lesson.MISFIT) / len(lessons)
            if len(lessons) >= _FEWEST_ROWS_TO_JUDGE
            else 0
        )
