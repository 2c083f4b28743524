"""Having enough file descriptors. Short of them, gRPC waits in silence or aborts."""

import asyncio
import contextlib
import errno
import os
import resource
import sys

from gread.errors import InputError, UnavailableError

PER_AGENT = 3  # Its listener, and an end of each link.
# The standard streams, the loop and gRPC take 18, and the rest is for a ledger and some callers.
PER_PROCESS = 40
_SPARE = 4
_LOOKS = 3  # A second apart. While one epoch's links replace another's, a shortage is normal.


def limit() -> int:
    """How many this process may open, once it has asked for all that it is allowed."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):  # macOS reports a limit that it won't grant.
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    granted, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return sys.maxsize if granted == resource.RLIM_INFINITY else granted


def check(needed: int, who: str, other_remedy: str = "") -> None:
    if needed > (most := limit()):
        raise InputError(
            f"{who} needs {needed} open files, and the limit is {most}; "
            f"raise it with `ulimit -n {needed}`, as root or in a new shell{other_remedy}"
        )


async def until_exhausted() -> UnavailableError:
    """Returns the error once there have been hardly any to spare for a few seconds."""
    looks = 0
    while looks < _LOOKS:
        await asyncio.sleep(1)
        looks = 0 if _has_some_to_spare() else looks + 1
    return exhausted()


def exhausted() -> UnavailableError:
    most, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return UnavailableError(
        f"this process has run out of open files, of which it may have {most}; "
        f"start it again after `ulimit -n {max(1024, 2 * most)}` or more"
    )


def _has_some_to_spare() -> bool:
    with contextlib.ExitStack() as stack:
        try:
            for _ in range(_SPARE):
                stack.callback(os.close, os.open(os.devnull, os.O_RDONLY))
        except OSError as error:
            return error.errno not in (errno.EMFILE, errno.ENFILE)
    return True
