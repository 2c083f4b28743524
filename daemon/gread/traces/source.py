"""An input as the formats see it: bytes, text, lines or a sample of a table."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from gread.errors import InputError
from gread.traces.cells.rows import Row, is_comment
from gread.traces.cells.sample import MOST_TITLE_ROWS, Sample
from gread.traces.decoding.text import BeginningEndedError, Block, Text
from gread.traces.decoding.unpacking import Content
from gread.traces.fields import Field
from gread.traces.gathering.collector import Collector

Columns = str | Sequence[str | int]


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What the user has said about the input. See `read_trace`."""

    format: str | None = None
    columns: Columns | None = None
    header: bool | None = None
    encoding: str | None = None
    requests: int | None = None
    skip_bad_rows: bool = False
    times: bool = False
    sizes: bool = False
    time_column: str | int | None = None
    time_unit: str | None = None
    size_column: str | int | None = None


class ConvertedTable(NamedTuple):
    """A table that is not stored as text, turned into CSV."""

    form: str
    chunks: Iterator[bytes]
    has_header: bool = False  # For certain.
    margin: int = 0  # Empty columns on the left, which the CSV leaves out.


class Source:
    """Any number of formats may look at the start. Only one may read on."""

    def __init__(self, label: str, content: Content | ConvertedTable, choices: Choices) -> None:
        self.label = label
        self.content = content
        self.choices = choices
        self.head = content.head if isinstance(content, Content) else b""
        self.margin = content.margin if isinstance(content, ConvertedTable) else 0

    def collector(self, limit: int | None = None) -> Collector:
        return Collector(
            self.label,
            limit=limit,
            skip_bad_rows=self.choices.skip_bad_rows,
            times=self.choices.times,
            sizes=self.choices.sizes,
        )

    def beginning(self, choices: Choices) -> "Source":
        """The start of the same text, to be read anew with other choices."""
        if "text" not in vars(self):
            raise BeginningEndedError
        source = Source(self.label, self.content, choices)
        source.text = self.text.beginning()
        return source

    @cached_property
    def text(self) -> Text:
        if isinstance(self.content, ConvertedTable):
            return Text(self.label, self.content.chunks, "UTF-8")
        return Text(self.label, self.content.chunks(), self.choices.encoding)

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.text, is_csv=isinstance(self.content, ConvertedTable))

    @cached_property
    def first_lines(self) -> list[str]:
        """The lines at the start that are neither blank nor comments. The last may be cut short."""
        lines = (line.strip() for line in Block(1, self.text.start).lines())
        return list(islice((line for line in lines if line and not is_comment(line)), 200))

    @cached_property
    def _preamble(self) -> str:
        """The lines above the first that begins with a digit, comments included."""
        lines = [line.strip() for line in Block(1, self.text.start).lines()]
        content = [at for at, line in enumerate(lines) if line and not is_comment(line)]
        numeric = (at for at in content if lines[at][0].isdecimal())
        end = min([*islice(numeric, 1), *content[4 * MOST_TITLE_ROWS :][:1], len(lines)])
        return "\n".join(lines[:end])

    def announces(self, pattern: str) -> bool:
        """Whether a line begins so, in any letter case, before the data does."""
        return bool(re.search(f"(?im)^(?:{pattern})", self._preamble))

    def lines(self, *, blank: bool = False) -> Iterator[Row]:
        """Every line, split at spaces."""
        for block in self.text.blocks():
            for line, text in enumerate(block.lines(), block.first_line):
                if (text := text.strip().lstrip("\ufeff")) or blank:
                    yield Row(line, text, text.split(), is_comment(text))

    def content_lines(self) -> Iterator[Row]:
        return (row for row in self.lines() if not row.comment)


def offer_own_fields(source: Source, collector: Collector, time: Field, size: Field) -> None:
    """For a format that has one place for the time and one for the size."""
    for argument in ("time_column", "size_column"):
        if getattr(source.choices, argument) is not None:
            raise InputError(f"{source.label} has no columns to choose from; drop `{argument}`")
    offer(source, collector, time, size)


def offer(source: Source, collector: Collector, time: Field, size: Field) -> None:
    if not time.doubt and source.choices.time_unit not in (None, time.unit):
        raise InputError(f"the times of {source.label} are {time}; drop `time_unit`")
    collector.offer(time, size)


class Format(NamedTuple):
    name: str  # What `format` calls it.
    title: str  # Completes "the file is ...".
    recognises: Callable[[Source], bool]
    read: Callable[[Source, Collector], None]
    has_columns: bool = False  # Whether `columns` and `header` mean anything.
    is_text: bool = True
    has_fields: bool = False  # Whether it may record times or sizes.
