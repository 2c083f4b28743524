"""A sweep's rows: the jobs that a plan needs, and the runs that their answers make."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from gread.binding.rules import Rules
from gread.compare.scores import Offline
from gread.compare.sweep.axes import Setting
from gread.compare.sweep.inputs import our_code
from gread.compare.sweep.job import Answer, Job, face_adversary, serve, serve_with_hindsight
from gread.compare.sweep.packed_policy import PackedPolicy
from gread.compare.sweep.packed_start import PackedStart
from gread.compare.sweep.plan import Plan, Trial
from gread.compare.sweep.rows import SweepRun
from gread.output.folder import OutputFolder


class PlannedJob(NamedTuple):
    place: tuple[int, ...] | None  # Among the rows. A job that seeks an offline cost has none.
    run: SweepRun
    job: Job
    demand_key: str  # The same for runs that bound each other's offline cost.

    @property
    def name(self) -> str:
        offline = f"the offline cost on {self.run.setting.in_words()}, seed {self.run.seed}"
        return self.run.name if self.place else offline


class RunTable:
    """A run's offline cost is known only at the end: any policy on its demand may lower it."""

    def __init__(self, plan: Plan) -> None:
        """A policy that cannot travel is refused here."""
        self.code = our_code()
        self.notes: list[str] = []
        self._plan = plan
        self._policies = {variant: PackedPolicy.of(variant.rules) for variant in plan.variants}
        self._static = PackedPolicy.of(Rules("static"))
        self._runs: dict[tuple[int, ...], tuple[SweepRun, str]] = {}
        self._offline: dict[str, Offline] = {}  # By the demand's key.

    def __len__(self) -> int:
        return len(self._runs)

    def jobs(self, folder: OutputFolder | None = None) -> Iterator[PlannedJob]:
        """Programs print into the folder."""
        numbers = count(1)
        for trial in self._plan:
            if trial.has_new_start:
                start = PackedStart.of(trial.start)
            for planned in self._jobs(trial, start):
                number = f"{next(numbers):02}"
                conditions = planned.job.conditions.keeping_output(folder, number, planned.run.name)
                yield planned._replace(job=replace(planned.job, conditions=conditions))

    def add(self, planned: PlannedJob, answer: Answer | str) -> SweepRun | None:
        """The row that it makes, if any."""
        run, key = planned.run, planned.demand_key
        if isinstance(answer, str):
            run = replace(run, error=answer)
        else:
            run = replace(run, score=replace(answer.score, seed=run.seed), requests=answer.requests)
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

    def _jobs(self, trial: Trial, start: PackedStart) -> Iterator[PlannedJob]:
        unseeded, seeded = trial.conditions, trial.conditions.with_rules(seed=trial.seed)
        run = SweepRun(Setting.of(trial.point, self._plan.variants[0]), trial.seed, start.requests)
        demand_key = ""
        if self._plan.has_ratios and not trial.has_adversary:
            job = Job(
                start, self._static, unseeded.without_agents(), self.code, serve_with_hindsight
            )
            demand_key = job.key
            yield PlannedJob(None, run, job, demand_key)
        work = face_adversary if trial.has_adversary else serve
        for number, (variant, policy) in enumerate(self._policies.items()):
            run = replace(run, setting=Setting.of(trial.point, variant))
            conditions = seeded if trial.depends_on_seed(variant) else unseeded
            job = Job(start, policy, conditions, self.code, work)
            yield PlannedJob((*trial.place, number, trial.seed), run, job, demand_key)

    def _completed(self, run: SweepRun, key: str) -> SweepRun:
        if key and run.score:
            return replace(run, score=replace(run.score, offline=self._offline[key]))
        return run
