"""JSON Lines as rows: each value is an object or a list."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gread import limits
from gread.errors import InputError
from gread.traces.rows import Grid, Row, is_comment
from gread.traces.text import Block

_MOST_KEYS = 1000
_MOST_DEPTH = 4
_LIST_KEYS = ("requests", "edges", "links")
_DOCUMENT_START = re.compile(r'\s*(\[\s*[\[{]|\{\s*")')


@dataclass(frozen=True)
class JsonLines:
    """With `keys`, a row holds an object's values for them; without, a list's items."""

    keys: Sequence[str] = ()
    form: str = "JSON Lines"

    def rows(self, block: Block) -> Iterator[Row]:
        for line, text in enumerate(block.lines(), block.first_line):
            if not (text := text.strip()):
                continue
            value = _parse(text)
            if self.keys and isinstance(value, dict):
                flat = dict(_flatten(value))
                yield Row(line, text, [_as_cell(flat.get(key)) for key in self.keys])
            elif not self.keys and isinstance(value, list):
                yield Row(line, text, [_as_cell(item) for item in value])
            else:
                problem = f"it is not a JSON {'object' if self.keys else 'list'}"
                yield Row(line, text, [], is_comment(text), problem)

    def grid(self, block: Block) -> Grid | None:
        lines = block.lines()
        records = _parse(f"[{','.join(lines)}]")
        if not records or len(records) != len(lines) or set(map(type, records)) != {dict}:
            return None
        # A key that is nested, or spelled otherwise, gives an empty cell and so the slow way.
        spelling = {key.lower(): key for key in records[0]}

        def column(column: int) -> list[str]:
            key = spelling.get(self.keys[column])
            return [_as_cell(record.get(key)) for record in records]

        return Grid(len(self.keys), column)


def json_lines(lines: Sequence[str]) -> JsonLines | None:
    """The splitter for these lines, if most of them are JSON records."""
    records = [record for record in map(_parse, lines) if _is_record(record)]
    if not records or 2 * len(records) < len(lines):
        return None
    objects = (record for record in records if isinstance(record, dict))
    keys = dict.fromkeys(key for record in objects for key, _ in _flatten(record))
    return JsonLines(list(keys)[:_MOST_KEYS])


def is_document(lines: Sequence[str]) -> bool:
    """Whether the lines begin one JSON value that holds all the records."""
    if not _DOCUMENT_START.match("".join(lines[:2])):
        return False
    first = _parse(lines[0])
    if first is None:
        return len(lines) == 1 or not lines[1].startswith("{") or lines[0].startswith("[")
    return len(lines) == 1 and _records_in(first) is not None


def document_as_lines(blocks: Iterable[Block], label: str) -> Block:
    """A JSON document's records, one a line. The document is held in memory, so it is limited."""
    remedy = "turn it into JSON Lines with `jq -c '.[]' FILE`, or in pandas with lines=True"
    text = ""
    for block in blocks:
        text += block.text
        if len(text) > limits.LINE_CHARACTERS:
            raise InputError(
                f"{label} is one JSON value of over {limits.LINE_CHARACTERS:,} characters; {remedy}"
            )
    try:
        records = _records_in(json.loads(text))
        if records is None:
            raise InputError(f"{label} is one JSON value with no list of requests; {remedy}")
        return Block(1, "".join(json.dumps(record) + "\n" for record in records))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{label} is not valid JSON ({error}); put one JSON object on each line"
        ) from None


def _records_in(value: Any) -> list[Any] | None:
    if isinstance(value, dict):
        value = next((value[key] for key in _LIST_KEYS if key in value), None)
    return value if isinstance(value, list) and value and _is_record(value[0]) else None


def _is_record(value: Any) -> bool:
    return isinstance(value, dict | list)


def _parse(text: str) -> Any:
    try:
        return json.loads(text.lstrip("\ufeff").rstrip(", \t\r\n"))
    except (ValueError, RecursionError):
        return None


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and prefix.count(".") < _MOST_DEPTH:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield (prefix + key).lower(), value


def _as_cell(value: Any) -> str:
    """A name is text or a number. Anything else makes an empty cell, and so a bad row."""
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        return str(value) if value - value == 0 else ""  # NaN and Infinity are no names.
    return str(value) if type(value) in (str, int) else ""
