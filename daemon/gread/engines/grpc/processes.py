"""Sharing a local cluster's slots among processes, within what the machine allows each."""

import os

from gread.engines.interface import Setup
from gread.wire import open_files
from gread.wire.open_files import PER_AGENT, PER_PROCESS

_FILES_PER_CHILD = 2  # In the controller: a pipe and a socket.
# Processes beyond the cores cost memory and speed, so only a long line gets them unasked.
_FEWEST_AGENTS_UNASKED = 1000


def share_slots(nodes: int, setup: Setup) -> list[range]:
    """The slots of each process. Call it before the event loop starts, which needs files too."""
    room = open_files.limit() - PER_PROCESS
    most_agents = room // PER_AGENT
    fewest = -(-nodes // max(1, most_agents))
    # A gRPC link between two processes would cost TCP links more than a second core gains them.
    usual = 1 if setup.links == "tcp" else _cores()
    runs = setup.runs_of_slots(
        nodes, max(usual, fewest if most_agents >= _FEWEST_AGENTS_UNASKED else 1)
    )
    fits_otherwise = most_agents > 0 and _FILES_PER_CHILD * fewest <= room
    open_files.check(
        PER_PROCESS + max(PER_AGENT * max(map(len, runs)), _FILES_PER_CHILD * len(runs)),
        "a process of this cluster",
        f", or use `processes={fewest}`, since each has its own limit" if fits_otherwise else "",
    )
    return runs


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
