"""Requests kept as node numbers in a temporary file, so that a trace is parsed only once."""

import os
import tempfile
import weakref
from array import array
from collections.abc import Iterator, Sequence
from operator import itemgetter

from gread.errors import GreadError
from gread.traces.trace import BATCH_REQUESTS, Request

_REQUEST_BYTES = 2 * array("I").itemsize


class Spool:
    """The file has no name, so nothing is left behind however the process ends."""

    def __init__(self) -> None:
        self.requests = 0
        self._waiting = array("I")
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the spool)
        weakref.finalize(self, self._file.close)

    def add(self, numbers: Sequence[int]) -> None:
        """Append requests, given as source, destination, source, destination and so on."""
        self._waiting += array("I", numbers)
        self.requests += len(numbers) // 2
        if len(self._waiting) >= 2 * BATCH_REQUESTS:
            self.flush()

    def flush(self) -> None:
        try:
            self._file.write(self._waiting)
            self._file.flush()
        except OSError as error:
            raise GreadError(
                f"cannot keep the trace in {tempfile.gettempdir()}: {error.strerror}; "
                f"set TMPDIR to a folder with {_REQUEST_BYTES} bytes free for each request"
            ) from None
        self._waiting = array("I")

    def batches(self, names: Sequence[str]) -> Iterator[list[Request]]:
        """The requests up to the last `flush`."""
        size = BATCH_REQUESTS * _REQUEST_BYTES
        for offset in range(0, self.requests * _REQUEST_BYTES, size):
            # pread has no shared position, so several passes can be under way at once.
            numbers = array("I", os.pread(self._file.fileno(), size, offset))
            ends = iter(itemgetter(*numbers)(names))
            yield list(zip(ends, ends, strict=False))
