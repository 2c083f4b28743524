"""The time limit on each call of a user's policy.

A call that overruns is interrupted where it stands: by a signal on the main thread, and elsewhere
by an exception that waits for the next line of Python. That does not end a `sleep`, so a thread
that must never be stuck leaves the call to a `Worker`, which can be abandoned.
"""

import logging
import os
import signal
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from queue import SimpleQueue
from types import FrameType
from typing import Any, TypeVar

from gread import limits
from gread.binding.modules import place_in
from gread.errors import InputError

log = logging.getLogger("gread.policies")

LIMIT_VARIABLE = "GREAD_POLICY_TIMEOUT"
REMEDY = f"fix the policy, or set {LIMIT_VARIABLE} to more seconds"
# Time is counted in looks, so that a process that was suspended does not blame its policy.
_LOOK_SECONDS = 0.25
_SIGNAL = signal.SIGURG  # Nothing uses it, and by default it does no harm.
_DEBUGGERS = ("bdb", "pdb", "pydevd")
_LOOKS_TO_GIVE_WAY = 8

Value = TypeVar("Value")


class OverdueError(Exception):
    """A call has not returned in time. The message says where it was."""


class _Interruption(BaseException):
    """Passes through a policy's `except Exception`."""


class _Call:
    looks = interruptions = 0
    error: OverdueError | None = None


class _PerThread(threading.local):
    stand_in: "Worker | None" = None


_calls: dict[int, _Call] = {}  # By thread.
_jobs: dict[int, "_Job"] = {}  # By the thread of their worker.
_this_thread = _PerThread()
_interrupting = threading.Lock()  # Held from a call's `error` to its interruption.
_watched_process = 0


def limited(function: Callable[..., Value], *arguments: Any) -> Value:
    """Call a user's code, and raise `OverdueError` if it takes too long."""
    if worker := _this_thread.stand_in:
        return worker.start(lambda: limited(function, *arguments)).result()
    thread = threading.get_ident()
    if thread in _calls:
        return function(*arguments)
    call = _calls[thread] = _Call()
    try:
        return function(*arguments)
    finally:
        del _calls[thread]
        if call.error:  # Even if the policy has caught the interruption and gone on.
            try:
                with _interrupting:
                    _let_it_land()
            except _Interruption:
                pass
            raise call.error from None


def _let_it_land() -> None:
    """An interruption that came too late for the policy is raised at the next call: this one."""


def start_watching() -> None:
    """Call before a user's policy is made."""
    global _watched_process, _interrupting
    _limit_seconds()
    is_main = threading.current_thread() is threading.main_thread()
    if is_main and signal.getsignal(_SIGNAL) == signal.SIG_DFL:
        signal.signal(_SIGNAL, _on_signal)
    if _watched_process != os.getpid():
        _watched_process, _interrupting = os.getpid(), threading.Lock()  # A fork may find it held.
        threading.Thread(target=_keep_looking, name="gread-watchdog", daemon=True).start()


def spare_this_thread() -> None:
    """From now on it leaves each call to a worker, and waits no longer than the limit."""
    _this_thread.stand_in = Worker()


_Job = tuple[Callable[[], Any], Future[Any]]


class Worker:
    """A thread for one job at a time. If a policy is stuck in it, the next job gets another."""

    def __init__(self) -> None:
        self._queue: SimpleQueue[_Job | None] | None = None
        self._latest: Future[Any] | None = None

    def start(self, job: Callable[[], Value]) -> Future[Value]:
        latest = self._latest
        is_stuck = latest and (not latest.done() or isinstance(latest.exception(), OverdueError))
        if self._queue is None or is_stuck:
            if self._queue:
                self._dismiss()
            self._queue = SimpleQueue()
            self._dismiss: Callable[[], object] = weakref.finalize(self, self._queue.put, None)
            threading.Thread(target=_work, args=[self._queue], daemon=True).start()
        future: Future[Value] = Future()
        future.set_running_or_notify_cancel()
        self._latest = future
        self._queue.put((job, future))
        return future


def _work(queue: SimpleQueue[_Job | None]) -> None:
    thread = threading.get_ident()
    while job := queue.get():
        function, future = _jobs[thread] = job
        with suppress(InvalidStateError):  # The watchdog has answered for us.
            try:
                future.set_result(function())
            except BaseException as error:
                future.set_exception(error)
        del _jobs[thread], job, function, future


def _limit_seconds() -> float:
    text = os.environ.get(LIMIT_VARIABLE) or limits.POLICY_SECONDS
    with suppress(ValueError):
        if (seconds := float(text)) > 0:
            return seconds
    raise InputError(f"{LIMIT_VARIABLE} is {text!r}; give seconds above 0, or inf for no limit")


def _keep_looking() -> None:
    while True:
        time.sleep(_LOOK_SECONDS)
        for thread, call in _calls.copy().items():
            call.looks += 1
            with suppress(InputError):
                if (call.looks - 1) * _LOOK_SECONDS >= (seconds := _limit_seconds()):
                    with _interrupting:
                        _interrupt(thread, call, seconds)


def _interrupt(thread: int, call: _Call, seconds: float) -> None:
    frame = sys._current_frames().get(thread)
    if frame is None or _calls.get(thread) is not call:
        return
    stack = list(traceback.walk_stack(frame))
    if any(frame.f_globals.get("__name__") in _DEBUGGERS for frame, _ in stack):
        call.looks = 0
        return
    if not call.error:
        call.error = OverdueError(f"it has not returned after {seconds:g} s{place_in(stack)}")
    # Only after the error is set: a call that ends later sees that, and waits for us.
    if _calls.get(thread) is not call:
        return
    call.interruptions += 1
    if job := _jobs.get(thread):
        with suppress(InvalidStateError):
            job[1].set_exception(call.error)
    elif call.interruptions == _LOOKS_TO_GIVE_WAY:
        log.error("a policy cannot be interrupted, and %s; end this process", call.error)
    if thread == threading.main_thread().ident and signal.getsignal(_SIGNAL) is _on_signal:
        signal.pthread_kill(thread, _SIGNAL)
    else:
        import ctypes

        interruption = ctypes.py_object(_Interruption)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), interruption)


def _on_signal(number: int, frame: FrameType | None) -> None:
    if (call := _calls.get(threading.get_ident())) and call.error:
        raise _Interruption
