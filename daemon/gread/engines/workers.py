"""The executor for sweeps and campaigns: a process for each core.

`ProcessPoolExecutor` would not do. It fails every run when one worker dies, cannot stop a run under
way, leaves its workers behind when killed, and either forks beside gRPC or runs the script again.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import Any

from gread.errors import GreadError


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ThisThread(Executor):
    """For work that must not leave this process, and that Ctrl-C must reach."""

    def submit(self, call: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(call(*arguments, **named))
        return future


class Workers(ThreadPoolExecutor):
    """Each thread has a process of its own, and starts another when that one has died."""

    def __init__(self, count: int) -> None:
        super().__init__(count, "gread-worker")
        self._by_thread: dict[int, _Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, call: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        return super().submit(self._call, partial(call, *arguments, **named))

    def _call(self, call: Callable[[], Any]) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                return None
            worker = self._by_thread.get(thread)
            if worker is None or worker.process.poll() is not None:
                worker = self._by_thread[thread] = _Worker()
        return worker.call(call)

    def __exit__(self, *exception: object) -> None:
        """Unlike other executors, this abandons what is still running."""
        self.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closed = True
        for worker in self._by_thread.values():
            worker.process.kill()
        self.shutdown()
        for worker in self._by_thread.values():
            worker.close()


class _Worker:
    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-uPm", __name__, str(theirs.fileno()), str(os.getpid())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=2,  # What a policy prints must not spoil our results.
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.fspath, sys.path))},
                process_group=0,  # Ctrl-C is for us alone.
            )

    def call(self, call: Callable[[], Any]) -> Any:
        try:
            self._connection.send(call)
            return self._connection.recv()
        except (EOFError, OSError):
            status = self.close()
        ending = f"exit status {status}" if status >= 0 else signal.strsignal(-status)
        hint = "; if memory ran out, give fewer `workers`" if status == -signal.SIGKILL else ""
        raise GreadError(f"its worker died ({ending}){hint}")

    def close(self) -> int:
        self._connection.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)
        self.process.kill()
        return self.process.wait()


def _serve(descriptor: int, parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    os.set_inheritable(descriptor, False)
    with Connection(descriptor) as connection, suppress(EOFError, ConnectionError):
        while True:
            connection.send(connection.recv()())


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))
