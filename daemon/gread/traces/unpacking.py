"""The bytes of a file or of standard input, out of their compression.

The content decides, never the file's name: standard input has none, and names lie.
"""

import bz2
import gzip
import io
import lzma
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from gread.errors import InputError

# Small enough that a chunk's cells stay in the processor's cache while they are numbered.
_CHUNK_BYTES = 1 << 15
_MOST_LAYERS = 3

_COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_ZIP = rb"PK(\x03\x04|\x05\x06)"
_WORKBOOK = "a spreadsheet's workbook; save its sheet as CSV"
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": _WORKBOOK,
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it in with `zstd -dc FILE | gread run -`",
    rb"(?s).{257}ustar(\x00| +\x00)": "a tar archive; use `tar -xOf FILE | gread run -`",
    rb"PAR1\x15": "a Parquet file; export its two node columns as CSV",
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|(?s:\n\r\r\n.{4}\x4d\x3c\x2b\x1a)": (
        "a packet capture; pipe it in with "
        "`tshark -r FILE -Y ip -T fields -e ip.src -e ip.dst | gread run -`"
    ),
}


def label_of(path: str) -> str:
    return "standard input" if path == "-" else Path(path).name or path


def unpack(path: str, layers: list[str]) -> Generator[bytes, None, None]:
    """The content in chunks. Each compression that is removed is added to `layers`."""
    try:
        with ExitStack() as stack:
            stream = _open(path, stack)
            head = stream.read(_CHUNK_BYTES)
            while len(layers) < _MOST_LAYERS and (inner := _peel(head, stream, stack, path)):
                layer, stream = inner
                layers.append(layer)
                head = stream.read(_CHUNK_BYTES)
            for magic, kind in _FOREIGN.items():
                if re.match(magic, head):
                    raise InputError(f"{label_of(path)} is {kind}")
            yield head
            while chunk := stream.read(_CHUNK_BYTES):
                yield chunk
    except _signs_of_damage() as error:
        raise InputError(
            f"{label_of(path)} is damaged or cut short ({error}); copy or download it again"
        ) from None


def _open(path: str, stack: ExitStack) -> IO[bytes]:
    if path == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed; pipe a trace in, or name a file")
        return sys.stdin.buffer
    try:
        return stack.enter_context(Path(path).open("rb"))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read {path!r}: {reason}; check the path") from None


def _peel(
    head: bytes, stream: IO[bytes], stack: ExitStack, path: str
) -> tuple[str, IO[bytes]] | None:
    for layer, (magic, open_layer) in _COMPRESSIONS.items():
        if re.match(magic, head):
            return layer, stack.enter_context(open_layer(_Rejoined(head, stream)))
    if not re.match(_ZIP, head):
        return None
    if not isinstance(stream, io.BufferedReader) or not stream.seekable():
        # A zip's directory is at its end, which a pipe reaches only once.
        copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(_Rejoined(head, stream), copy)
        stream = copy
    return "zip", stack.enter_context(_only_member(stream, label_of(path)))


def _only_member(stream: IO[bytes], label: str) -> IO[bytes]:
    import zipfile

    archive = zipfile.ZipFile(stream)
    names = archive.namelist()
    if {"xl/workbook.xml", "content.xml"} & set(names):
        raise InputError(f"{label} is {_WORKBOOK}")
    # Folders and hidden files do not count: macOS adds both to every zip.
    files = [name for name in names if not re.search(r"/$|(^|/)\.[^/]*$|^__MACOSX/", name)]
    if len(files) != 1:
        raise InputError(
            f"{label} holds {len(files)} files, not one; "
            "pipe in the trace with `unzip -p FILE MEMBER | gread run -`"
        )
    if archive.getinfo(files[0]).flag_bits & 1:
        raise InputError(f"{label} has a password; unzip it first")
    return archive.open(files[0])


def _signs_of_damage() -> tuple[type[Exception], ...]:
    from zipfile import BadZipFile  # Slow to import, and needed only once something has failed.

    zip_errors = BadZipFile, NotImplementedError, ValueError
    return OSError, EOFError, zlib.error, lzma.LZMAError, *zip_errors


class _Rejoined(io.RawIOBase):
    """A stream with the bytes that were read to recognise it put back."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head = io.BytesIO(head)
        self._rest = rest

    def read(self, size: int = -1) -> bytes:
        start = self._head.read(size)
        return start + self._rest.read(size - len(start))
