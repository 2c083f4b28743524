"""The hidden `.gread-XXXX` folder in which a run drafts its files.

Its run holds a lock on it, which the system lets go however the run ends. So the next run can tell
what a killed one left from what a live one is using.
"""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp

from gread.output.ownership import is_ours

_PREFIX = ".gread-"
_DRAFT = "gread-draft"


@contextmanager
def draft_in(out: Path) -> Iterator[Path]:
    """An empty folder, with room beside it. Being in `out`, its files get there by renaming."""
    for scratch in out.glob(f"{_PREFIX}*"):
        with suppress(OSError), _opened(scratch) as descriptor:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if all(path.name == _DRAFT or is_ours(path) for path in scratch.iterdir()):
                shutil.rmtree(scratch)
    with ExitStack() as cleanup:
        while True:
            scratch = Path(mkdtemp(prefix=_PREFIX, dir=out))
            cleanup.callback(shutil.rmtree, scratch, ignore_errors=True)
            with suppress(FileNotFoundError):  # Another run cleared it before we had the lock.
                descriptor = cleanup.enter_context(_opened(scratch))
                with suppress(OSError):  # Where there are no locks, no other run gets one either.
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
                draft = scratch / _DRAFT / "new"
                draft.parent.mkdir()
                draft.mkdir()
                break
        yield draft


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
