"""Handing a plan's jobs to an executor, and taking in their answers."""

import logging
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import replace
from queue import Empty, SimpleQueue

from gread import limits
from gread.binding.modules import describe
from gread.compare.scores import Score
from gread.compare.sweep.job import run_job
from gread.compare.sweep.journal import Journal
from gread.compare.sweep.plan import Planned
from gread.compare.sweep.result import SweepRun
from gread.errors import GreadError

# No more than this is under way at a time. Each job holds its demand.
_OPEN_JOBS = 4096
_OPEN_BYTES = 1024 * limits.MIB
_QUIET_SECONDS = 60.0

_log = logging.getLogger("gread.sweep")


class Dispatcher:
    """Has each different job run once, unless the journal knows what it costs."""

    def __init__(
        self,
        executor: Executor,
        journal: Journal | None,
        finish: Callable[[tuple[int, ...], SweepRun], None],
    ) -> None:
        self.reused = 0
        self._executor = executor
        self._journal = journal
        self._finish = finish
        self._answers: dict[str, Score | str] = {}
        # By a job's key. Rows share a job if they differ only in a seed that makes no difference.
        self._open: dict[str, list[Planned]] = {}
        self._open_bytes = 0
        self._futures: dict[str, Future[Score | str]] = {}
        self._done: SimpleQueue[str] = SimpleQueue()

    def run(self, plan: Iterable[Planned]) -> None:
        try:
            for planned in plan:
                self._start(planned)
                while not self._done.empty():
                    self._collect()
                while len(self._open) >= _OPEN_JOBS or self._open_bytes > _OPEN_BYTES:
                    self._advance()
            while self._open:
                self._advance()
        finally:
            for future in self._futures.values():
                future.cancel()

    def _start(self, planned: Planned) -> None:
        key = planned.job.key
        if self._journal and key in self._journal.scores:
            self.reused += 1
            self._report(planned, self._journal.scores[key])
        elif key in self._answers:
            self._report(planned, self._answers[key])
        elif key in self._open:
            self._open[key].append(planned)
        else:
            self._open[key] = [planned]
            self._open_bytes += planned.job.demand.size_bytes
            self._submit(key)

    def _submit(self, key: str, *, is_retry: bool = False) -> None:
        job = replace(self._open[key][0].job, is_retry=is_retry)
        try:
            future = self._executor.submit(run_job, job)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        except RuntimeError as error:
            raise GreadError(f"`executor` takes no work: {error}; give an open one") from error
        self._futures[key] = future
        future.add_done_callback(lambda _: self._done.put(key))

    def _advance(self) -> None:
        if self._futures:
            self._collect()
        else:  # Only lost jobs are left. A worker may have died of another, so each runs alone.
            self._submit(next(iter(self._open)), is_retry=True)
            self._collect(last_try=True)

    def _collect(self, *, last_try: bool = False) -> None:
        key = self._next_done()
        future = self._futures.pop(key)
        if future.cancelled():
            self._close(key, "the executor cancelled it")
        elif (error := future.exception()) is None:
            self._close(key, future.result())
        elif isinstance(error, GreadError):  # Our own workers know which job they died of.
            self._close(key, str(error))
        elif last_try and isinstance(error, BrokenExecutor):
            self._close(key, "a worker died, perhaps in another run, and broke the `executor`")
        elif last_try:
            self._close(key, describe(error.with_traceback(None)))

    def _next_done(self) -> str:
        while True:
            try:
                return self._done.get(timeout=_QUIET_SECONDS)
            except Empty:
                oldest = self._open[next(iter(self._futures))][0].run
                _log.warning(
                    f"No run has finished in a minute. The oldest is {oldest.name}; "
                    "it may be slow or stuck, or have no worker."
                )

    def _close(self, key: str, answer: Score | str) -> None:
        rows = self._open.pop(key)
        self._open_bytes -= rows[0].job.demand.size_bytes
        self._answers[key] = answer
        if self._journal and isinstance(answer, Score):  # A failure is tried again next time.
            self._journal.add(key, answer)
        for planned in rows:
            self._report(planned, answer)

    def _report(self, planned: Planned, answer: Score | str) -> None:
        place, run, _ = planned
        if isinstance(answer, Score):
            self._finish(place, replace(run, score=replace(answer, seed=run.seed)))
        else:
            self._finish(place, replace(run, error=answer))
