"""sweep.journal: what each finished run cost, by a digest of all that decided it.

Lines are only added. So a sweep can be killed at any moment, or given other settings, and lose no
finished run; and a line can only ever stand for the very run that wrote it.
"""

import fcntl
from contextlib import suppress
from typing import Self

import msgspec

from gread.compare.scores import Score
from gread.errors import InputError
from gread.output.folder import OutputFolder

JOURNAL = "sweep.journal"

_START = "gread sweep journal, format 1\n"
_LINES = msgspec.json.Decoder(tuple[str, int, int, int, int | float, int])


class Journal:
    def __init__(self, folder: OutputFolder) -> None:
        self._folder = folder
        self._path = path = folder.out / JOURNAL
        if not (path.is_file() and path.stat().st_size == 0):  # Left by a kill or a full disk.
            folder.claim(JOURNAL, _START)
        with folder.writing():
            self._file = path.open("a+b", buffering=0)
        with suppress(OSError):  # Some file systems have no locks.
            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._file.close()
                raise InputError(
                    f"another sweep is writing to {folder.out}; wait, or give `out` another folder"
                ) from None
        self.scores: dict[str, Score] = {}
        text = path.read_bytes()
        for line in text.splitlines()[1:]:
            with suppress(msgspec.DecodeError):  # It was cut short, so its run is done again.
                key, *figures = _LINES.decode(line)
                self.scores[key] = Score(*figures)  # type: ignore[arg-type]
        if not text.endswith(b"\n"):
            self._write(b"\n" if text else _START.encode())

    def add(self, key: str, score: Score) -> None:
        line = key, score.seed, score.hops, score.swaps, score.cost, score.static_hops
        self._write(msgspec.json.encode(line) + b"\n")

    def _write(self, data: bytes) -> None:
        with self._folder.writing():
            while data:
                data = data[self._file.write(data) :]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()
