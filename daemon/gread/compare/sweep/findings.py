"""Gathering a sweep's answers into its rows."""

from dataclasses import replace

from gread.compare.scores import Offline
from gread.compare.sweep.job import Answer
from gread.compare.sweep.plan import Planned
from gread.compare.sweep.rows import SweepRun


class Findings:
    """A run's offline cost is known only at the end: any policy on its demand may lower it."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._runs: dict[tuple[int, ...], tuple[SweepRun, str]] = {}
        self._offline: dict[str, Offline] = {}  # By the demand's key.

    def __len__(self) -> int:
        return len(self._runs)

    def add(self, planned: Planned, answer: Answer | str) -> SweepRun | None:
        """The row that it makes, if any."""
        run, key = planned.answered(answer), planned.demand_key
        if key and (score := run.score):
            bounds = [Offline(score.static_hops, "stay"), Offline(score.cost, "policy")]
            bounds += filter(None, [score.offline, self._offline.get(key)])
            self._offline[key] = Offline.least(bounds)
        if planned.place is not None:
            self._runs[planned.place] = run, key
            return run
        if run.error and not self.notes:
            self.notes.append(f"Only the policies bound {planned.name}: {run.error}")
        return None

    def runs(self) -> list[SweepRun]:
        return [self._completed(*self._runs[place]) for place in sorted(self._runs)]

    def _completed(self, run: SweepRun, key: str) -> SweepRun:
        if key and run.score:
            return replace(run, score=replace(run.score, offline=self._offline[key]))
        return run
