"""Running gread as a user does, and watching its time and memory."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

from support.commands import GREAD

# The default, which the floor must match.
PROCESSES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def run(*arguments):
    """The JSON of `gread run`."""
    return gread("run", *arguments)


def gread(*arguments):
    command = [*GREAD, *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def wall_seconds(*command):
    began = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def python(code, *arguments):
    return (sys.executable, "-c", code, *arguments)


def family(process):
    return [process, *process.children(recursive=True)]


def run_watched(*arguments):
    """The JSON of `gread run`, and the most that all its processes held in memory together."""
    command, most_bytes = [*GREAD, "run", *map(str, arguments), "--json"], 0
    with psutil.Popen(command, stdout=subprocess.PIPE) as process:
        while True:
            with suppress(psutil.NoSuchProcess):
                most_bytes = max(most_bytes, sum(p.memory_info().rss for p in family(process)))
            with suppress(subprocess.TimeoutExpired):
                return json.loads(process.communicate(timeout=0.1)[0]), most_bytes


@contextmanager
def up(*arguments):
    """Yields the process of a `gread up` and its address."""
    command = [*GREAD, "up", "--listen", "0", "--http", "0", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with psutil.Popen(command, **pipes) as process:
        try:
            found = (re.search(r"controller +(\S+:\d+)", line) for line in process.stdout)
            yield process, next(filter(None, found))[1]
        finally:
            process.terminate()
