"""Having each different job run once, unless the journal knows its answer."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor

from gread import limits
from gread.compare.sweep.job import Answer
from gread.compare.sweep.journal import Journal
from gread.compare.sweep.run_table import PlannedJob
from gread.compare.sweep.submitter import Submitter

# No more than this is under way at a time. Each job holds its demand.
_OPEN_JOBS = 4096
_OPEN_BYTES = 1024 * limits.MIB


class JobQueue:
    def __init__(
        self,
        executor: Executor,
        journal: Journal | None,
        finish: Callable[[PlannedJob, Answer | str], None],
    ) -> None:
        self.reused = 0
        self._submitter = Submitter(executor, self._close)
        self._journal = journal
        self._finish = finish
        self._answers: dict[str, Answer | str] = {}
        # By a job's key. Rows share a job if they differ only in a seed that makes no difference.
        self._open: dict[str, list[PlannedJob]] = {}
        self._open_bytes = 0

    def run(self, jobs: Iterable[PlannedJob]) -> None:
        try:
            for planned in jobs:
                self._start(planned)
                self._submitter.collect()
                while len(self._open) >= _OPEN_JOBS or self._open_bytes > _OPEN_BYTES:
                    self._submitter.wait()
            while self._open:
                self._submitter.wait()
        finally:
            self._submitter.withdraw_all()

    def _start(self, planned: PlannedJob) -> None:
        key = planned.job.key
        if self._journal and (answer := self._journal.answer(key)):
            self.reused += planned.place is not None
            self._finish(planned, answer)
        elif key in self._answers:
            self._finish(planned, self._answers[key])
        elif key in self._open:
            self._open[key].append(planned)
        else:
            self._open[key] = [planned]
            self._open_bytes += planned.job.start.size_bytes
            self._submitter.send(key, planned.job, planned.name)

    def _close(self, key: str, answer: Answer | str) -> None:
        rows = self._open.pop(key)
        self._open_bytes -= rows[0].job.start.size_bytes
        self._answers[key] = answer
        if self._journal and isinstance(answer, Answer):  # A failure is tried again next time.
            self._journal.add(key, answer)
        for planned in rows:
            self._finish(planned, answer)
