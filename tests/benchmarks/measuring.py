"""Running gread as a user does, from the checkout or from a commit, and measuring it."""

import compileall
import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp

import psutil

from support.commands import GREAD

CHECKOUT = Path(__file__).parents[2]
SOURCE_ROOTS = ("proto", "agents", "daemon")
MIB = 1 << 20


@dataclass
class Run:
    result: dict  # What --json printed.
    seconds: float  # Of the whole command.
    peak_mib: float  # The most that all its processes held together, if that was watched.

    @property
    def rate(self):
        """Requests a second, without reading and start-up."""
        return self.result["requests"] / self.result["seconds"]


class Side:
    """One source tree. Both sides run on this Python and its libraries."""

    def __init__(self, folder):
        roots = [str(folder / root) for root in SOURCE_ROOTS]
        self._environment = {**os.environ, "PYTHONPATH": os.pathsep.join(roots)}
        for root in roots:
            compileall.compile_dir(root, quiet=1)

    @classmethod
    def at(cls, commit):
        def git(*arguments):
            done = subprocess.run(["git", "-C", CHECKOUT, *arguments], stdout=subprocess.PIPE)
            if done.returncode:
                sys.exit(f"git does not have {commit}; use a full clone, or name another --against")
            return done.stdout

        folder = CHECKOUT / ".bench_cache" / git("rev-parse", commit).decode().strip()
        if not folder.exists():
            archive = git("archive", commit, *SOURCE_ROOTS)
            folder.parent.mkdir(exist_ok=True)
            draft = mkdtemp(dir=folder.parent)
            subprocess.run(["tar", "-xf", "-", "-C", draft], input=archive, check=True)
            Path(draft).rename(folder)
        return cls(folder)

    def gread(self, *arguments, watch_memory=False):
        """Watching takes some CPU, so the races do without."""
        began, peak_bytes, printed = time.perf_counter(), 0, None
        with self._start(*arguments, "--json", stderr=subprocess.PIPE) as process:
            while printed is None:
                with suppress(subprocess.TimeoutExpired):
                    printed, notes = process.communicate(timeout=0.1 if watch_memory else None)
                with suppress(psutil.NoSuchProcess):
                    family = [process, *process.children(recursive=True)]
                    peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in family))
        if process.returncode:
            sys.exit(f"FAILED: gread {' '.join(map(str, arguments))}\n{notes}")
        return Run(json.loads(printed), time.perf_counter() - began, peak_bytes / MIB)

    def python(self, program, *arguments):
        """What the program prints."""
        command = [sys.executable, "-c", program, *map(str, arguments)]
        return subprocess.check_output(command, env=self._environment, text=True)

    @contextmanager
    def up(self, *arguments):
        """Yields the address of a `gread up`."""
        ports = ("--listen", 0, "--http", 0)
        with self._start("up", *ports, *arguments, stderr=subprocess.DEVNULL) as process:
            try:
                found = (re.search(r"controller +(\S+:\d+)", line) for line in process.stdout)
                yield next(filter(None, found))[1]
            finally:
                process.terminate()

    def _start(self, *arguments, **options):
        command = [*GREAD, *map(str, arguments)]
        return psutil.Popen(
            command, env=self._environment, stdout=subprocess.PIPE, text=True, **options
        )


def wall_seconds(*command):
    began = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began
