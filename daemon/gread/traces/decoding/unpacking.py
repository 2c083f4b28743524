"""The bytes of a file or of standard input, out of their compression.

The content decides, never the file's name: standard input has none, and names lie.
"""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

from gread.errors import InputError
from gread.traces.decoding.extras import library
from gread.traces.scratch import append, scratch_file

# Small enough that a chunk's cells stay in the processor's cache while they are numbered.
CHUNK_BYTES = 1 << 15
_MOST_LAYERS = 3

_COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_ZSTD = rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"
_ZIP = rb"PK(\x03\x04|\x05\x06)"


class Content:
    """What is inside the layers of compression. It can be read once, in one of three ways."""

    def __init__(self, path: str, stack: ExitStack) -> None:
        self.label = "standard input" if path == "-" else Path(path).name or path
        self.layers: list[str] = []
        self.is_workbook = False
        self._stack = stack
        self._stream = self._open(path)
        with self.explaining_damage():
            self.head = self._stream.read(CHUNK_BYTES)
            while len(self.layers) < _MOST_LAYERS and (layer := self._peel()):
                self.layers.append(layer)
                self.head = self._stream.read(CHUNK_BYTES)

    def chunks(self) -> Iterator[bytes]:
        return chain([self.head], self._rest(self._stream))

    def stream(self) -> IO[bytes]:
        return io.BufferedReader(_Joined(self.chunks()))

    def file(self) -> IO[bytes]:
        """For formats with a directory at their end, which a pipe reaches only once."""
        if self.layers or not self._stream.seekable():
            copy = self._stack.enter_context(scratch_file())
            for chunk in self.chunks():
                append(copy, chunk)
            self._stream = copy
        self._stream.seek(0)
        return self._stream

    def _rest(self, stream: IO[bytes]) -> Iterator[bytes]:
        with self.explaining_damage():
            yield from iter(partial(stream.read, CHUNK_BYTES), b"")

    def _open(self, path: str) -> IO[bytes]:
        if path == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed; pipe a trace in, or name a file")
            return sys.stdin.buffer
        try:
            return self._stack.enter_context(Path(path).open("rb"))
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"cannot read {path!r}: {reason}; check the path") from None

    def _peel(self) -> str | None:
        """Go inside the next layer, if there is one, and give its name."""
        for layer, (magic, open_layer) in _COMPRESSIONS.items():
            if re.match(magic, self.head):
                self._stream = self._stack.enter_context(open_layer(self.stream()))
                return layer
        if re.match(_ZSTD, self.head):
            arrow = library("pyarrow", f"{self.label} is compressed with zstd")
            self._stream = self._stack.enter_context(arrow.input_stream(self.stream(), "zstd"))
            return "zstd"
        return self._unzip() if re.match(_ZIP, self.head) else None

    def _unzip(self) -> str | None:
        import zipfile

        archive = zipfile.ZipFile(self.file())
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            self.is_workbook = True
            self._stream.seek(len(self.head))
            return None
        if {"xl/workbook.bin", "content.xml"} & set(names):
            raise InputError(f"{self.label} is a spreadsheet's workbook; save it as xlsx or CSV")
        # Folders and hidden files do not count: macOS adds both to every zip.
        files = [name for name in names if not re.search(r"/$|(^|/)\.[^/]*$|^__MACOSX/", name)]
        if len(files) != 1:
            raise InputError(
                f"{self.label} holds {len(files)} files, not one; "
                "pipe in the trace with `unzip -p FILE MEMBER | gread run -`"
            )
        if archive.getinfo(files[0]).flag_bits & 1:
            raise InputError(f"{self.label} has a password; unzip it first")
        self._stream = self._stack.enter_context(archive.open(files[0]))
        return "zip"

    @contextmanager
    def explaining_damage(self) -> Iterator[None]:
        try:
            yield
        except _signs_of_damage() as error:
            raise damaged(self.label, error) from None


def damaged(label: str, reason: object) -> InputError:
    why = " ".join(str(reason).split())[:200]
    return InputError(f"{label} is damaged or cut short ({why}); copy or download it again")


def _signs_of_damage() -> tuple[type[Exception], ...]:
    from zipfile import BadZipFile  # Slow to import, and needed only once something has failed.

    zip_errors = BadZipFile, NotImplementedError, ValueError
    return OSError, EOFError, zlib.error, lzma.LZMAError, *zip_errors


class _Joined(io.RawIOBase):
    """Chunks as a stream."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._chunk = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if count := self._chunk.readinto(buffer):
            return count
        self._chunk = io.BytesIO(next(self._chunks, b""))
        return self._chunk.readinto(buffer)
