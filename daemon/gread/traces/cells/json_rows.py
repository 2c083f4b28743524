"""JSON Lines as rows: each value is an object or a list."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from gread import limits
from gread.errors import InputError
from gread.traces.cells.headers import node_columns
from gread.traces.cells.rows import EvenRows, Row, is_comment
from gread.traces.decoding.text import Block

_MOST_KEYS = 1000
_MOST_DEPTH = 4
_NFDUMP_ENDS = ("src4_addr", "dst4_addr"), ("src6_addr", "dst6_addr")
_NO_SPACE = re.compile(r"\S")
LIST_KEYS = ("requests", "edges", "links")
DOCUMENT_START = re.compile(r'\s*(\[\s*[\[{]|\{\s*")')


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
                yield Row(line, text, [as_cell(flat.get(key)) for key in self.keys])
            elif not self.keys and isinstance(value, list):
                yield Row(line, text, [as_cell(item) for item in value])
            else:
                problem = f"it is not a JSON {'object' if self.keys else 'list'}"
                yield Row(line, text, [], is_comment(text), problem)

    def even_rows(self, block: Block) -> EvenRows | None:
        lines = block.lines()
        records = _parse(f"[{','.join(lines)}]")
        if not records or len(records) != len(lines) or set(map(type, records)) != {dict}:
            return None
        # A key that is nested, or spelled otherwise, gives an empty cell and so the slow way.
        spelling = {key.lower(): key for key in records[0]}

        def column(column: int) -> list[str]:
            key = spelling.get(self.keys[column])
            return [as_cell(record.get(key)) for record in records]

        return EvenRows(len(self.keys), column)


def json_lines(lines: Sequence[str]) -> JsonLines | None:
    """The splitter for these lines, if most of them are JSON records."""
    records = [record for record in map(_parse, lines) if _is_record(record)]
    if not records or 2 * len(records) < len(lines):
        return None
    objects = (record for record in records if isinstance(record, dict))
    keys = dict.fromkeys(key for record in objects for key, _ in _flatten(record))
    # nfdump's first flows may all be of one version of IP.
    if any(ends <= keys.keys() for ends in map(set, _NFDUMP_ENDS)):
        keys |= dict.fromkeys(chain(*_NFDUMP_ENDS))
    # One record of statistics can have more keys than all the flows, but it nests them deeper.
    kept = set(sorted(keys, key=lambda key: key.count("."))[:_MOST_KEYS])
    return JsonLines([key for key in keys if key in kept])


def is_document(lines: Sequence[str]) -> bool:
    """Whether the lines begin one JSON value that holds all the records."""
    if not DOCUMENT_START.match("".join(lines[:2])):
        return False
    first = _parse(lines[0])
    if first is None:
        return len(lines) == 1 or not lines[1].startswith("{") or lines[0].startswith("[")
    if len(lines) > 1:
        return False
    if records_in(first) or not isinstance(first, dict):
        return bool(records_in(first))
    # A lone record names its nodes, or at least has no structure inside.
    is_flat = not any(map(_is_record, first.values()))
    return not is_flat and not node_columns([key for key, _ in _flatten(first)])


def read_document(blocks: Iterable[Block], label: str) -> Any:
    """One JSON value. It is held in memory, so it is limited."""
    text = ""
    for block in blocks:
        text += block.text
        if len(text) > limits.LINE_CHARACTERS:
            raise too_long(label, text)
    try:
        lines = Block(1, text).lines()
        values = list(_values_in("".join("\n" if is_comment(line) else line for line in lines)))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{label} is not valid JSON ({error}); put one JSON object on each line"
        ) from None
    return values[0] if len(values) == 1 else values


def _values_in(text: str) -> Iterator[Any]:
    """jq prints one record after another, each on several lines."""
    decoder, at = json.JSONDecoder(), 0
    while start := _NO_SPACE.search(text, at):
        value, at = decoder.raw_decode(text, start.start())
        yield value


def too_long(label: str, start: str) -> InputError:
    lists = " // ".join(f".{key}" for key in ("demands", *LIST_KEYS))
    path = ".[]" if start.lstrip().startswith("[") else f"({lists})[]"
    return InputError(
        f"{label} is one JSON value of over {limits.LINE_CHARACTERS:,} characters; "
        f"turn it into JSON Lines with `jq -c '{path}' FILE`, or in pandas with lines=True"
    )


def as_lines(records: Iterable[Any]) -> Block:
    return Block(1, "".join(json.dumps(record) + "\n" for record in records))


def records_in(value: Any) -> list[Any]:
    """The list of records that the value is, or has under one of the usual keys."""
    if isinstance(value, dict):
        value = next((value[key] for key in LIST_KEYS if key in value), None)
    return value if isinstance(value, list) and value and _is_record(value[0]) else []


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


def as_cell(value: Any) -> str:
    """A name is text or a number. Anything else makes an empty cell, and so a bad row."""
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        return str(value) if value - value == 0 else ""  # NaN and Infinity are no names.
    return str(value) if type(value) in (str, int) else ""
