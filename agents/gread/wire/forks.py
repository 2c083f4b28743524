"""A process that is forked while gRPC runs has none of its threads, and any call would hang."""

import os
from weakref import WeakSet

from gread.errors import GreadError

REMEDY = (
    "gRPC does not survive a fork; start workers with "
    'multiprocessing.get_context("spawn"), or use the sim or model engine'
)

users: WeakSet[object] = WeakSet()  # Whatever has a channel or a server open.
_broken = False


def _after_fork() -> None:
    global _broken
    _broken = _broken or bool(users)


os.register_at_fork(after_in_child=_after_fork)


def is_broken() -> bool:
    return _broken


def check() -> None:
    if _broken:
        raise GreadError(REMEDY)
