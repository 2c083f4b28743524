"""A file as blocks of whole lines, whatever its encoding and line ends."""

import codecs
import io
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from gread import limits
from gread.errors import InputError
from gread.traces.decoding.unpacking import CHUNK_BYTES

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",  # Before UTF-16, whose mark begins the same way.
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
# From the stand-ins that `surrogateescape` leaves for bytes that are not UTF-8.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_STAND_IN = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_XML_ENCODING = re.compile(rb"""(?i)<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""")
_OPEN_QUOTE_CHARACTERS = 1 << 18  # How long a block waits for a quote to close.
_BEGINNING_CHARACTERS = 1 << 17


class Block(NamedTuple):
    """Whole lines, each with its line end."""

    first_line: int
    text: str

    def lines(self) -> list[str]:
        # str.splitlines would also split at form feeds and Unicode separators inside names.
        return io.StringIO(self.text, newline="").readlines()


class LongLineError(InputError):
    """A line is past the limit."""


class BeginningEndedError(Exception):
    """The input goes on, but no more of it was kept."""


class Text:
    """One pass over a file, and what was learned about the file on the way."""

    def __init__(
        self,
        label: str,
        chunks: Iterator[bytes],
        encoding: str | None = None,
        line_characters: int | None = None,
    ) -> None:
        self.label = label
        self.encoding = encoding or "UTF-8"
        self.notes: list[str] = []
        self._line_characters = line_characters or limits.LINE_CHARACTERS
        self.is_sampling = False  # What is read meanwhile belongs to the beginning.
        self._beginning: list[str] = []
        self._is_keeping, self._is_all_kept = True, False
        rest = self._keep_beginning(self._decode(chunks, encoding))
        self.start = next(rest)  # What the first chunk holds.
        self.pieces: Iterator[str] = chain([self.start], rest)  # Cut anywhere.
        self._unread = self._cut(self.pieces)
        self._ahead: deque[Block] = deque()

    def blocks(self) -> Iterator[Block]:
        """The blocks that have not been taken."""
        while self._ahead:
            yield self._ahead.popleft()
        # `yield from` would close the file's only pass when a caller stops early.
        for block in self._unread:  # noqa: UP028
            yield block

    def beginning(self) -> "Text":
        """Another pass over the start. The first pass cannot go on after this."""
        while self._is_keeping and next(self.pieces, None) is not None:
            pass

        def chunks() -> Iterator[bytes]:
            yield from (piece.encode(errors="replace") for piece in self._beginning)
            if not self._is_all_kept:
                raise BeginningEndedError

        text = Text(self.label, chunks(), "UTF-8")
        text.is_short = self.is_short
        return text

    def put_back(self, blocks: Iterable[Block]) -> None:
        self._ahead.extendleft(reversed(list(blocks)))

    def substitute(self, pattern: re.Pattern[str], replacement: str) -> None:
        """Change the blocks that have not been taken. The lines must stay as many."""

        def changed(block: Block) -> Block:
            return Block(block.first_line, pattern.sub(replacement, block.text))

        self._ahead = deque(map(changed, self._ahead))
        self._unread = map(changed, self._unread)

    def _keep_beginning(self, pieces: Iterator[str]) -> Iterator[str]:
        kept = 0
        for piece in pieces:
            most = 2 * self._line_characters if self.is_sampling else _BEGINNING_CHARACTERS
            self._is_keeping = self._is_keeping and kept < most
            if self._is_keeping:
                self._beginning.append(piece)
                kept += len(piece)
            yield piece
        self._is_all_kept = self._is_keeping

    def _decode(self, chunks: Iterator[bytes], given: str | None) -> Iterator[str]:
        head = next(chunks, b"")
        self.is_short = len(head) < CHUNK_BYTES  # Then `start` is all of it.
        self.encoding = given or self._encoding_of(head)
        lenient = given is None and self.encoding == "UTF-8"
        decoder = _decoder(self.encoding, "surrogateescape" if lenient else "strict")
        try:
            yield self._fix(decoder.decode(head)).lstrip("\ufeff")
            for chunk in chain(filter(None, chunks), [b""]):
                yield self._fix(decoder.decode(chunk, final=not chunk))
        except UnicodeError as error:
            raise InputError(
                f"{self.label} is not valid {self.encoding} "
                f"({getattr(error, 'reason', error)}); name its encoding with `encoding`"
            ) from None

    def _encoding_of(self, head: bytes) -> str:
        for mark, encoding in _MARKS.items():
            if head.startswith(mark):
                return encoding
        # Without a mark, UTF-16 shows by the zero beside each digit, separator and line end.
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) > max(len(head) // 8, 8 * min(even, odd), 1):
            return "UTF-16-LE" if odd > even else "UTF-16-BE"
        if len(_CONTROL.findall(head)) > max(len(head) // 16, 16) and not head.startswith(b"#"):
            raise InputError(f"{self.label} is not text; export its requests as CSV")
        declared = _XML_ENCODING.match(head)
        return declared[1].decode() if declared else "UTF-8"

    def _fix(self, text: str) -> str:
        if text.isascii() or not _STAND_IN.search(text):
            return text
        if not self.notes:
            self.encoding = "Windows-1252"
            self.notes.append(
                "it is not valid UTF-8, so it was read as Windows-1252; "
                "if names look wrong, give its code page with `encoding`"
            )
        return text.translate(_WINDOWS_1252)

    def _cut(self, pieces: Iterator[str]) -> Iterator[Block]:
        waiting: list[str] = []
        line, open_characters = 1, 0
        for piece in pieces:
            first_end = _first_line_end(piece)
            if open_characters + first_end > self._line_characters:
                raise LongLineError(
                    f"{self.label}, line {line + _count_lines(''.join(waiting))}: longer than the "
                    f"limit of {self._line_characters:,} characters; put one request on each line"
                )
            waiting.append(piece)
            if first_end == len(piece):
                open_characters += len(piece)
                continue
            text = "".join(waiting)
            open_characters = len(text) - 1 - max(text.rfind("\n"), text.rfind("\r"))
            # A final \r may be half of a \r\n, and an open quote may hold more lines.
            cut = 1 + max(text.rfind("\n"), text.rfind("\r", 0, -1))
            if '"' in text and cut < _OPEN_QUOTE_CHARACTERS and text.count('"', 0, cut) % 2:
                cut = 0
            waiting = [text[cut:]]
            if cut:
                block = Block(line, text[:cut])
                yield block
                line += _count_lines(block.text)
        # DOS ended its files with Ctrl-Z.
        if text := "".join(waiting).removesuffix("\x1a"):
            yield Block(line, text if text.endswith("\n") else text + "\n")


def _decoder(encoding: str, errors: str) -> codecs.IncrementalDecoder:
    try:
        "a".encode(encoding)  # This refuses codecs that are not for text, such as hex.
        return codecs.getincrementaldecoder(encoding)(errors)
    except (LookupError, ValueError):
        raise InputError(
            f"no encoding is named {encoding!r}; use one such as cp1251, shift_jis or utf-16"
        ) from None


def _first_line_end(text: str) -> int:
    return min(end if (end := text.find(mark)) >= 0 else len(text) for mark in "\r\n")


def _count_lines(text: str) -> int:
    return text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)
