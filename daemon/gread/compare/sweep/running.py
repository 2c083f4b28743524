"""Running a plan on an executor, and saving each run as it finishes."""

import logging
import os
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace
from queue import Empty, SimpleQueue

from gread import limits
from gread.compare.runs import Progress, Score, check_progress
from gread.compare.sweep.job import run_job
from gread.compare.sweep.journal import JOURNAL, Journal
from gread.compare.sweep.plan import Plan, Planned
from gread.compare.sweep.result import Sweep, SweepRun
from gread.compare.sweep.sheet import Sheet
from gread.compare.sweep.workers import Workers, cores
from gread.errors import GreadError, InputError
from gread.output.folder import optional_folder
from gread.policies.modules import describe
from gread.traces.checks import check_count

# The executor gets no more than this at a time. Each job holds its demand.
_PENDING_JOBS = 4096
_PENDING_BYTES = 1024 * limits.MIB
_QUIET_SECONDS = 60.0

_log = logging.getLogger("gread.sweep")


def run_sweep(
    plan: Plan,
    *,
    executor: Executor | None,
    workers: int | None,
    out: str | os.PathLike[str] | None,
    command: str,
    progress: Progress,
) -> Sweep:
    check_progress(progress)
    with ExitStack() as stack:
        executor = stack.enter_context(_executor(executor, workers))
        journal = sheet = None
        if folder := stack.enter_context(optional_folder(out)):
            sheet = Sheet(folder, plan.variants)
            journal = stack.enter_context(Journal(folder))

        runs: dict[tuple[int, ...], SweepRun] = {}
        with progress("runs", plan.runs) as advance:

            def finish(place: tuple[int, ...], run: SweepRun) -> None:
                runs[place] = run
                if sheet:
                    sheet.show(run)
                advance([run])

            dispatcher = _Dispatcher(executor, journal, finish)
            try:
                dispatcher.run(plan)
            except KeyboardInterrupt:
                if journal:
                    _log.warning(
                        f"{len(runs):,} of {plan.runs:,} runs are done; "
                        "the same sweep goes on from here."
                    )
                raise

        sweep = Sweep(
            label=plan.label,
            engine=plan.engine,
            seeds=list(plan.seeds),
            runs=[runs[place] for place in sorted(runs)],
            notes=plan.notes,
        )
        if dispatcher.reused:
            _log.info(f"{dispatcher.reused:,} of {plan.runs:,} runs were already in {JOURNAL}.")
        if folder and sheet:
            from gread.compare.sweep.report import sweep_page  # matplotlib is slow to import.

            sheet.draft(sweep.runs)
            folder.publish_report(sweep.as_json(), sweep_page(sweep, command, plan.reading_notes))
    return sweep


def _executor(given: Executor | None, workers: int | None) -> AbstractContextManager[Executor]:
    if given is None:
        if workers is not None:
            check_count("`workers`", workers, 1, limits.SWEEP_WORKERS)
        return Workers(workers or cores())
    if not isinstance(given, Executor):
        raise InputError(
            f"`executor` is {given!r:.80}; give an instance of concurrent.futures.Executor, "
            "such as Dask's client.get_executor()"
        )
    if workers is not None:
        raise InputError("`workers` does nothing beside an `executor`; give one or the other")
    return nullcontext(given)


@dataclass
class _Pending:
    future: Future[Score | str]
    size_bytes: int
    rows: list[Planned]  # Several if they differ only in a seed that makes no difference.


class _Dispatcher:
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
        self._known: dict[str, Score | str] = {}
        self._pending: dict[str, _Pending] = {}
        self._pending_bytes = 0
        self._done: SimpleQueue[str] = SimpleQueue()

    def run(self, plan: Iterable[Planned]) -> None:
        try:
            for planned in plan:
                self._start(planned)
                while not self._done.empty() or self._is_full():
                    self._collect()
            while self._pending:
                self._collect()
        finally:
            for pending in self._pending.values():
                pending.future.cancel()

    def _is_full(self) -> bool:
        return len(self._pending) >= _PENDING_JOBS or self._pending_bytes > _PENDING_BYTES

    def _start(self, planned: Planned) -> None:
        key = planned.job.key
        if self._journal and key in self._journal.scores:
            self.reused += 1
            self._report(planned, self._journal.scores[key])
        elif key in self._known:
            self._report(planned, self._known[key])
        elif key in self._pending:
            self._pending[key].rows.append(planned)
        else:
            try:
                future = self._executor.submit(run_job, planned.job)
            except BrokenExecutor as error:
                self._report(planned, _reason(error))
                return
            except RuntimeError as error:
                raise GreadError(f"`executor` takes no work: {error}; give an open one") from error
            self._pending[key] = pending = _Pending(
                future, planned.job.demand.size_bytes, [planned]
            )
            self._pending_bytes += pending.size_bytes
            future.add_done_callback(lambda _: self._done.put(key))

    def _collect(self) -> None:
        try:
            key = self._done.get(timeout=_QUIET_SECONDS)
        except Empty:
            oldest = next(iter(self._pending.values())).rows[0].run
            _log.warning(f"No run has finished in a minute. The oldest is {oldest.name}.")
            return
        pending = self._pending.pop(key)
        self._pending_bytes -= pending.size_bytes
        if pending.future.cancelled():
            answer: Score | str = "the executor cancelled it"
        elif error := pending.future.exception():
            answer = _reason(error)
        else:
            answer = pending.future.result()
        self._known[key] = answer
        if self._journal and isinstance(answer, Score):  # A failure is tried again next time.
            self._journal.add(key, answer)
        for planned in pending.rows:
            self._report(planned, answer)

    def _report(self, planned: Planned, answer: Score | str) -> None:
        place, run, _ = planned
        if isinstance(answer, Score):
            self._finish(place, replace(run, score=replace(answer, seed=run.seed)))
        else:
            self._finish(place, replace(run, error=answer))


def _reason(error: BaseException) -> str:
    if isinstance(error, BrokenExecutor):
        return "a worker died, perhaps in another run, and broke the executor; try without one"
    return str(error) if isinstance(error, GreadError) else describe(error.with_traceback(None))
