"""Temporary files. They have no name, so nothing is left behind however the process ends."""

import os
import tempfile
import weakref
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import IO

from gread.errors import GreadError

_WAITING_NUMBERS = 2048


def scratch_file() -> IO[bytes]:
    # With a buffer, a write that failed would fail again as the file closes.
    with _explaining_failure():
        return tempfile.TemporaryFile(buffering=0)


def append(file: IO[bytes], data: bytes) -> None:
    with _explaining_failure():
        while data:
            data = data[file.write(data) :]


@contextmanager
def _explaining_failure() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise GreadError(
            f"cannot keep the trace in the temporary folder {tempfile.tempdir or ''}: "
            f"{error.strerror}; set TMPDIR to a folder with more room"
        ) from None


class Tape:
    """Whole numbers of one `array` type: written once, and then read any number of times."""

    def __init__(self, typecode: str) -> None:
        self.length = 0  # Up to the last `flush`.
        self._typecode = typecode
        self._waiting: array[int] = array(typecode)
        self._file = scratch_file()
        weakref.finalize(self, self._file.close)

    def extend(self, numbers: Iterable[int]) -> None:
        self._waiting += array(self._typecode, numbers)
        if len(self._waiting) >= _WAITING_NUMBERS:
            self.flush()

    def flush(self) -> None:
        append(self._file, self._waiting.tobytes())
        self.length += len(self._waiting)
        del self._waiting[:]

    def pieces(self, length: int, start: int = 0, end: int | None = None) -> Iterator["array[int]"]:
        """The numbers up to the last `flush`, so many at a time."""
        end = self.length if end is None else min(end, self.length)
        size = self._waiting.itemsize
        for at in range(start, end, length):
            # pread has no shared position, so several passes can be under way at once.
            data = os.pread(self._file.fileno(), min(length, end - at) * size, at * size)
            yield array(self._typecode, data)

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(self.pieces(_WAITING_NUMBERS))
