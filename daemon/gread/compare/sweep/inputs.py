"""What decides a run beside its job: gread's own code, and the files that its policy reads.

No look at a policy's text can tell which files it will import or open, so the worker watches.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

import gread
from gread.binding.sources import came_as_text, is_installed

Stamps = dict[str, str]  # By a file's path.

_NOT_THE_USERS = ("/dev/", "/proc/", "/sys/", *(f"{folder}/" for folder in gread.__path__))

# Of all runs in this process, since a module keeps what it read for the runs after it.
_read: Stamps = {}
_watching = threading.local()


def our_code() -> str:
    """gread's version, and a digest of its source: an edit leaves the version as it was."""
    files = {
        str(path.relative_to(folder)): path
        for folder in gread.__path__
        for path in Path(folder).rglob("[!.]*.py")
    }
    contents = hashlib.sha256()
    for name in sorted(files):
        contents.update(name.encode() + files[name].read_bytes())
    return f"{version('gread')} ({contents.hexdigest()[:12]})"


def stamp(path: str) -> str:
    """Any edit changes it. A missing file has one too, so that making the file counts."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return "missing"
    return f"{status.st_size} bytes at {status.st_mtime_ns}"


@contextmanager
def watched() -> Iterator[Stamps]:
    """After the block, this holds each file of the user's that may have had a part in it."""
    _listen()
    stamps: Stamps = {}
    _watching.now = True
    try:
        yield stamps
    finally:
        _watching.now = False
    for name, module in sys.modules.copy().items():  # Some were imported before we watched.
        file = getattr(module, "__dict__", {}).get("__file__")
        is_script = name in ("__main__", "__mp_main__")  # Its classes travel by value.
        if isinstance(file, str) and _is_users(file) and not (is_script or came_as_text(module)):
            _read.setdefault(file, stamp(file))
    stamps |= _read


@cache
def _listen() -> None:
    sys.addaudithook(_on_event)  # There is no way to remove it.


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not getattr(_watching, "now", False):
        return
    file, _, flags = arguments
    if isinstance(file, int) or flags & (os.O_WRONLY | os.O_CREAT | os.O_DIRECTORY):
        return
    path = os.fsdecode(file)
    with suppress(ValueError):
        path = source_from_cache(path)
    if _is_users(path) and not Path(path).is_dir():
        _read[path] = stamp(path)


@cache
def _is_users(path: str) -> bool:
    return not path.startswith(_NOT_THE_USERS) and not is_installed(path)
