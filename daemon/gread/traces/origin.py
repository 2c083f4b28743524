"""Where a trace came from, so that a run's settings can name it."""

import os
import stat
from collections.abc import Mapping
from typing import Any, NamedTuple

Stamp = tuple[int, int, int]


class Origin(NamedTuple):
    """The arguments of `read_trace` or `workload`, with the first as `trace` or `workload`.

    They have a `seed` only if something was drawn.
    """

    arguments: Mapping[str, Any]
    stamp: Stamp | None = None  # Of the file, before it was read.


def stamp_of(path: str) -> Stamp | None:
    """Any edit changes it. None for a pipe, and whatever else a later command would not find."""
    try:
        status = os.stat(path)  # noqa: PTH116 (a Path would take "" for the working directory)
    except (OSError, ValueError):
        return None
    is_ours_alone = path == "-" or path.startswith(("/dev/fd/", "/dev/stdin", "/proc/"))
    if is_ours_alone or not stat.S_ISREG(status.st_mode):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns
