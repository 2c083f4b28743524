"""sweep.journal: what each finished run cost, by a digest of all that decided it.

Lines are only added. So a sweep can be killed at any moment, or given other settings, and lose no
finished run; and a line can only ever stand for the very run that wrote it.
"""

import fcntl
import json
from contextlib import suppress
from dataclasses import asdict
from functools import cache

import msgspec

from gread.compare.sweep.inputs import stamp
from gread.compare.sweep.job import Answer
from gread.errors import InputError
from gread.output.folder import OutputFolder

JOURNAL = "sweep.journal"

_START = "gread sweep journal, format 1\n"


class Journal:
    def __init__(self, folder: OutputFolder, code: str) -> None:
        self._folder = folder
        path = folder.out / JOURNAL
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
        self.of_other_code = 0  # How many of its runs another release or an edited gread made.
        self.changed_files: set[str] = set()  # Those that have cost a run its answer.
        self._code = code
        self._answers: dict[str, Answer] = {}
        self._stamp = cache(stamp)
        text = path.read_bytes()
        for line in text.splitlines()[1:]:
            with suppress(ValueError, TypeError):  # It was cut short, so its run is done again.
                key, code, answer, *_ = json.loads(line)
                if code == self._code:
                    self._answers[key] = msgspec.convert(answer, Answer)
                else:  # Also a line of bare figures, which does not say what code made it.
                    self.of_other_code += 1
        if not text.endswith(b"\n"):
            self._write(b"\n" if text else _START.encode())

    def answer(self, key: str) -> Answer | None:
        """The job's, if it has one and every file that its policy read is as it was."""
        answer = self._answers.get(key)
        stamps = answer.files if answer else {}
        changed = {path for path, then in stamps.items() if self._stamp(path) != then}
        self.changed_files |= changed
        return None if changed else answer

    def add(self, key: str, answer: Answer) -> None:
        self._write(json.dumps([key, self._code, asdict(answer)]).encode() + b"\n")

    def close(self) -> None:
        self._file.close()

    def _write(self, data: bytes) -> None:
        with self._folder.writing():
            while data:
                data = data[self._file.write(data) :]
