"""Getting an answer for every job from an executor, which may lose jobs with or without a word.

A job that raises is tried once more, alone. A restart of Dask cancels most jobs, and leaves a few
pending for ever. So when all is quiet we send a probe. If that comes back, the jobs that have no
answer are not just waiting for a worker, and we send them again.
"""

import logging
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass, field, replace
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from gread.binding.modules import describe
from gread.compare.sweep.job import Answer, Job, run_job
from gread.errors import GreadError

_QUIET_SECONDS = 60.0
_QUIET_SECONDS_AFTER_A_LOSS = 3.0
_MOST_CANCELLATIONS = 3

_log = logging.getLogger("gread.sweep")


@dataclass(eq=False)
class _SentJob:
    """A job, and how its tries have gone."""

    key: str
    job: Job
    name: str
    futures: list[Future[Any]] = field(default_factory=list)  # The first to answer counts.
    cancellations: int = 0
    is_last_try: bool = False
    copied_at: int | None = None  # How many losses there had been when it was last copied.


class Submitter:
    """Calls `deliver` once for each job, with its key and its answer or the reason for none."""

    def __init__(self, executor: Executor, deliver: Callable[[str, Answer | str], None]) -> None:
        self._executor = executor
        self._deliver = deliver
        self._unanswered: dict[str, _SentJob] = {}
        self._raised: list[_SentJob] = []
        self._done: SimpleQueue[tuple[_SentJob | None, Future[Any]]] = SimpleQueue()
        self._is_probing = False
        self._losses = 0
        self._has_taken_work = False
        self._quiet_since = time.monotonic()

    def send(self, key: str, job: Job, name: str) -> None:
        self._submit(_SentJob(key, job, name))

    def collect(self) -> None:
        """Deliver what has come."""
        while not self._done.empty():
            self._take(*self._done.get())

    def wait(self) -> None:
        """Until something happens, which need not be a delivery."""
        if not self._unanswered:
            # A worker may have died of another job, so each of these runs alone.
            sent = self._raised.pop(0)
            sent.is_last_try = True
            self._submit(sent)
            while sent.key in self._unanswered:
                self.wait()
            return
        quiet_seconds = _QUIET_SECONDS_AFTER_A_LOSS if self._losses else _QUIET_SECONDS
        try:
            done = self._done.get(timeout=quiet_seconds)
        except Empty:
            self._on_quiet()
        else:
            self._take(*done)

    def withdraw_all(self) -> None:
        for sent in list(self._unanswered.values()):
            self._withdraw(sent)

    def _submit(self, sent: _SentJob) -> None:
        self._unanswered[sent.key] = sent
        # Dask would answer an equal call with the failure that it remembers.
        sent.job = replace(sent.job, attempt=sent.job.attempt + 1)
        future = self._start(run_job, sent.job)
        sent.futures.append(future)
        future.add_done_callback(lambda _: self._done.put((sent, future)))

    def _start(self, call: Callable[[Any], Any], argument: object) -> Future[Any]:
        """If the executor refuses, the future has failed."""
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(call, argument)
            self._has_taken_work = True
        except BrokenExecutor as error:
            future.set_exception(error)
        except Exception as error:  # Each library has its own for being closed.
            cause = describe(error.with_traceback(None))
            refusal = GreadError(f"`executor` takes no work ({cause}); give an open one")
            if not self._has_taken_work:
                raise refusal from None
            future.set_exception(refusal)  # The runs that have finished are worth keeping.
        return future

    def _take(self, sent: _SentJob | None, future: Future[Any]) -> None:
        if sent is None:
            self._is_probing = False
            self._send_copies()
        elif future in sent.futures:
            self._quiet_since = time.monotonic()
            self._withdraw(sent)
            self._settle(sent, future)

    def _settle(self, sent: _SentJob, future: Future[Any]) -> None:
        if future.cancelled():
            self._losses += 1
            sent.cancellations += 1
            if sent.cancellations < _MOST_CANCELLATIONS:
                # Until a probe shows that there are workers again.
                self._unanswered[sent.key] = sent
            else:
                self._deliver(sent.key, "the executor cancelled it again and again")
        elif (error := future.exception()) is None:
            self._deliver(sent.key, future.result())
        elif isinstance(error, GreadError):  # Our own workers know which job they died of.
            self._deliver(sent.key, str(error))
        elif not sent.is_last_try:
            self._raised.append(sent)
        elif isinstance(error, BrokenExecutor):
            broken = "a worker died, perhaps in another run, and broke the `executor`"
            self._deliver(sent.key, broken)
        else:
            self._deliver(sent.key, describe(error.with_traceback(None)))

    def _withdraw(self, sent: _SentJob) -> None:
        del self._unanswered[sent.key]
        while sent.futures:
            sent.futures.pop().cancel()

    def _on_quiet(self) -> None:
        if is_long := time.monotonic() - self._quiet_since >= _QUIET_SECONDS:
            self._quiet_since = time.monotonic()
            oldest = next(iter(self._unanswered.values()))
            _log.warning(
                f"No run has finished in a minute. The oldest is {oldest.name}; "
                "it may be slow or stuck, or have no worker."
            )
        if self._perhaps_lost() and (is_long or not self._is_probing):  # A probe can be lost too.
            self._is_probing = True
            probe = self._start(str, uuid4().hex)
            probe.add_done_callback(lambda _: self._done.put((None, probe)))

    def _perhaps_lost(self) -> list[_SentJob]:
        """Dask never says that a job is running. So a slow one gets a copy too, but only one."""
        return [
            sent
            for sent in self._unanswered.values()
            if sent.copied_at != self._losses
            and not any(future.running() or future.done() for future in sent.futures)
        ]

    def _send_copies(self) -> None:
        for sent in self._perhaps_lost():
            sent.copied_at = self._losses
            self._submit(sent)
