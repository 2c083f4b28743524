"""The start of a file, from which its format is decided."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from gread import limits
from gread.errors import InputError
from gread.traces.cells import json_rows
from gread.traces.cells.column_guessing import Kind, kind_of, number_in
from gread.traces.cells.headers import node_columns
from gread.traces.cells.rows import SEPARATORS, Row, Separated, Splitter, is_comment, usual_width
from gread.traces.declaration import Declaration
from gread.traces.decoding.text import Block, LongLineError, Text

SAMPLE_ROWS = 2000
MOST_TITLE_ROWS = 50

_EXCEL_SEPARATOR = re.compile(r'"?sep=([\t;|,: ])"?[,;\t]*\s*', re.IGNORECASE)
# `(1, 2)` is how papers and Python write a request.
_TUPLE = re.compile(r"^[ \t]*\(([^(),\r\n]*,[^()\r\n]*)\),?[ \t]*(?=\r?$)", re.MULTILINE)
# `1 2 {'weight': 6, 'time': 0}` is how NetworkX does.
_ATTRIBUTES = re.compile(r"^([^{\r\n]*[^{\s,;])[ \t,;]\{(?:'[^\r\n]*)?\}(?=\r?$)", re.MULTILINE)


class Sample:
    """The first rows, split in the way that suits them."""

    def __init__(self, text: Text, *, is_csv: bool = False) -> None:
        self.label = text.label
        self.declaration = Declaration(text.label)
        self.document: Any = None  # If the file is one JSON value.
        self._text = text
        self._blocks: list[Block] = []
        text.is_sampling = True
        try:
            lines, ended = self._fill()
        except LongLineError:
            if json_rows.DOCUMENT_START.match(text.start) and len(self._blocks) < 2:
                raise json_rows.too_long(self.label, text.start) from None
            raise
        if not lines:
            raise InputError(f"{self.label} has no requests; give a file with one on each row")
        self.splitter = Separated(",") if is_csv else self._choose_splitter(lines)

        rows = self._rows(self.splitter, 2 * SAMPLE_ROWS)
        self.comments = [row for row in rows if row.comment]
        self.rows = [row for row in rows if not row.comment]
        self.whole = ended and len(self.rows) < 2 * SAMPLE_ROWS  # The file has no more rows.
        text.is_sampling = False
        text.put_back(self._blocks)

    def all_rows(self) -> Iterator[Row]:
        """The whole file but its comments, the sample included. This can be done once."""
        rows = chain.from_iterable(map(self.splitter.rows, self._text.blocks()))
        return (row for row in rows if not row.comment)

    def shown(self) -> str:
        """The first rows, to end an error message."""
        return "".join(
            f"\n  line {row.line}: {row.text[:100].expandtabs()}" for row in self.rows[:5]
        )

    def _fill(self) -> tuple[list[str], bool]:
        """Read the first blocks. Give their lines of content, and whether the file has ended."""
        lines: list[str] = []
        characters = 0
        for block in self._text.blocks():
            if not lines:
                # Leading comments are let go: a million declared nodes take megabytes.
                del self._blocks[:-1]
                characters = 0
            self._blocks.append(block)
            for line in block.lines():
                declares = len(lines) <= MOST_TITLE_ROWS and self.declaration.read(line)
                if not declares and line.strip() and not is_comment(line):
                    lines.append(line)
            characters += len(block.text)
            if lines and (len(lines) > 2 * SAMPLE_ROWS or characters > limits.LINE_CHARACTERS):
                return lines[:SAMPLE_ROWS], False
        return lines[:SAMPLE_ROWS], True

    def _rows(self, splitter: Splitter, most: int) -> list[Row]:
        rows = chain.from_iterable(map(splitter.rows, self._blocks))
        kept: list[Row] = []
        for row in rows:
            # Comments fill no place in the sample, however many there are.
            most -= not row.comment
            if not row.comment or len(kept) < SAMPLE_ROWS:
                kept.append(row)
            if not most:
                break
        return kept

    def _choose_splitter(self, lines: list[str]) -> Splitter:
        if self.declaration.binding:
            return self._table_splitter(lines)
        for wrapping in (_TUPLE, _ATTRIBUTES):
            if 2 * sum(bool(wrapping.match(line)) for line in lines) > len(lines):
                self._blocks = [_unwrapped(wrapping, block) for block in self._blocks]
                self._text.substitute(wrapping, r"\1")
        return self._json_splitter(lines) or self._table_splitter(lines)

    def _json_splitter(self, lines: list[str]) -> Splitter | None:
        if json_rows.is_document(lines):
            blocks = chain(self._blocks, self._text.blocks())
            self.document = json_rows.read_document(blocks, self.label)
            self._blocks = [json_rows.as_lines(json_rows.records_in(self.document))]
            records = json_rows.json_lines(self._blocks[0].lines()[:SAMPLE_ROWS])
            return replace(records or json_rows.JsonLines(), form="a JSON list")
        bracketed = any(line.lstrip()[:1] in "[{" for line in lines[:5])
        return json_rows.json_lines(lines) if bracketed else None

    def _table_splitter(self, lines: list[str]) -> Splitter:
        if match := _EXCEL_SEPARATOR.fullmatch(lines[0]):
            return Separated(match[1])

        splits = {
            splitter: [row for row in self._rows(splitter, 200) if not row.comment]
            for splitter in map(Separated, SEPARATORS)
        }
        spaces, tabs = Separated(" "), Separated("\t")
        # A header is the best witness, but the words of a title can pass for one between spaces.
        headed = [s for s, rows in splits.items() if s != spaces and _has_header(rows)]
        is_certain = bool(headed) and (
            headed[0] != tabs or len({r.width for r in splits[tabs]}) == 1
        )
        if not is_certain and (
            _has_decimal_commas(splits[spaces])
            or _is_aligned(splits[tabs])
            or _mixes_spaces(splits[tabs])
        ):
            return spaces
        # Else in this order: names hold spaces more often than commas, and commas than tabs.
        usual = (s for s, rows in splits.items() if 2 * _split_rows(rows) > len(rows))
        commonest = max(splits, key=lambda splitter: _split_rows(splits[splitter]))
        return next(chain(headed, usual), commonest)


def _unwrapped(wrapping: re.Pattern[str], block: Block) -> Block:
    return Block(block.first_line, wrapping.sub(r"\1", block.text))


def _split_rows(rows: list[Row]) -> int:
    return sum(row.width > 1 for row in rows)


def _has_header(rows: list[Row]) -> bool:
    """Whether this split shows a header, with a row below it that it splits too."""
    for at, row in enumerate(islice(rows, MOST_TITLE_ROWS)):
        if row.width > 1 and node_columns(row.cells):
            return any(len(other.cells) > 1 for other in rows[at + 1 :])
    return False


def _has_decimal_commas(spaced: list[Row]) -> bool:
    """Whether the rows are like `1 2 0,5`, which commas would split too."""
    numeric = [row for row in spaced if all(number_in(cell) is not None for cell in row.cells)]
    return (
        2 * len(numeric) > len(spaced)
        and usual_width(numeric) > 2
        and all("\t" not in row.text and ", " not in row.text for row in numeric)
    )


def _is_aligned(tabbed: list[Row]) -> bool:
    """Whether runs of tabs line up two columns under each other."""
    return len({row.width for row in tabbed}) > 1 and all(
        re.fullmatch(r"\S+\t+\S+", row.text) for row in tabbed
    )


def _mixes_spaces(tabbed: list[Row]) -> bool:
    """Whether spaces separate the nodes too, where tabs separate other cells or other rows."""
    # The first row may be a title.
    rows = tabbed[1:] if len(tabbed) > 2 else tabbed
    words = [row.text.split() for row in rows]
    lengths = Counter(map(len, words))
    if all(row.width < 2 for row in tabbed) or max(lengths.values()) < 0.75 * len(rows):
        return False
    seen = Counter(word for row in tabbed for word in row.text.split())
    if len({len(row.cells) for row in rows}) > 1:
        # Some rows have fewer tabs than others. A footer's words would be strangers.
        short = [row for row in rows if row.width < lengths.most_common(1)[0][0]]
        spaced = [row for row in short if " " in f"{row.cell(0)}{row.cell(1)}"]
        return any(all(seen[w] > 1 or _is_code(w) for w in row.text.split()) for row in spaced)
    if not all(" " in f"{row.cell(0)}{row.cell(1)}" for row in rows):
        return False
    if not all(map(_is_code, chain(*words))):
        # In `ann bo<tab>3`, the same names stand on both sides of the space.
        pairs = [row.cell(0).split() for row in rows if number_in(row.cell(1)) is not None]
        if len(pairs) < len(rows) or {*map(len, pairs)} != {2}:
            return False
        return bool({one for one, _ in pairs} & {other for _, other in pairs})
    # Coordinates such as `0 1` are names, and then both columns have the same ones.
    one, other = ({row.cell(column) for row in rows} for column in (0, 1))
    shapes = {len(name.split()) for name in one | other}
    return len(shapes) > 1 or (max(shapes) < 4 and 3 * len(one & other) < min(len(one), len(other)))


def _is_code(word: str) -> bool:
    """Whether it is a number, an address or a name like h7, and so no part of a longer name."""
    return kind_of(word) != Kind.TIME and any(map(str.isdecimal, word)) and not {*word} & {*",;("}
