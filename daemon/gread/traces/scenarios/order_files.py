"""A file that lists names in order: down a column, along a row, or as JSON."""

import json
import re
from collections.abc import Container
from contextlib import ExitStack
from functools import partial

from gread import limits
from gread.errors import InputError
from gread.traces import spreadsheet
from gread.traces.cells.column_guessing import number_in
from gread.traces.cells.headers import simplified
from gread.traces.cells.rows import SEPARATORS, Row, Separated, is_comment
from gread.traces.declaration import Declaration
from gread.traces.decoding.text import Block, Text
from gread.traces.decoding.unpacking import Content
from gread.traces.names import name_of, tidy

_HEADERS = ("node", "nodes", "name", "names", "order", "nodeid", "id", "host", "rank")


def read_order(path: str, known: Container[str]) -> list[str]:
    """The names in the file. `known` has the trace's nodes, which settle how it is written."""
    block = _whole_file(path)
    if (listed := _json_order(block)) is not None:
        return [name if name in known else tidy(name) for name in map(name_of, listed)]
    declaration = Declaration(path)
    if [line for line in block.lines() if declaration.read(line)] and declaration.binding:
        return list(declaration.binding)

    def name_in(cell: str) -> str:
        return cell if cell in known else spreadsheet.name_in(cell) or tidy(cell)

    lines = [name_in(line.rstrip("\r\n")) for line in block.lines()]
    readings = [[name for name in lines if name in known or (name and not is_comment(name))]]
    for separator in SEPARATORS:
        if separator in block.text or (separator == "," and '"' in block.text):
            rows = Separated(separator).rows(block)
            rows_of_names = [row for row in rows if not row.comment or row.cell(0) in known]
            readings.append(list(filter(None, map(name_in, _cells(rows_of_names, known)))))
    names = max(readings, key=lambda names: len({name for name in names if name in known}))
    if not any(name in known for name in names):  # The file names a cluster's nodes anew.
        split = (each for each in readings if each[1:] and not re.search("[,;\t]", "".join(each)))
        names = next(split, names)
    # A header ends whatever title is above it.
    for at, name in enumerate(names):
        if name in known:
            break
        if simplified(name) in _HEADERS:
            return names[at + 1 :]
    return names


def _whole_file(path: str) -> Block:
    pieces, characters = [], 0
    with ExitStack() as stack:
        content = Content(path, stack)
        text = Text(content.label, content.chunks(), line_characters=limits.ORDER_CHARACTERS)
        for block in text.blocks():
            pieces.append(block.text)
            characters += len(block.text)
            if characters > limits.ORDER_CHARACTERS:
                raise InputError(
                    f"`order` {path} is longer than the limit of {limits.ORDER_CHARACTERS:,} "
                    "characters; give a file that names each node once"
                )
    return Block(1, "".join(pieces))


def _json_order(block: Block) -> list[object] | None:
    """A JSON list, or the final order in a run's summary.json."""
    text = "".join(line for line in block.lines() if not is_comment(line))
    try:
        value = json.loads(re.sub(r",\s*\]\s*$", "]", text))
    except (ValueError, RecursionError):
        return None
    value = value.get("order") if isinstance(value, dict) else value
    return value if isinstance(value, list) else None


def _cells(rows: list[Row], known: Container[str]) -> list[str]:
    """The column that a header calls the nodes, in the order of a `slot` column; else all cells."""
    for at, row in enumerate(rows[:10]):
        # `slot, node` split at its space must not pass for a header.
        words = [
            "" if cell in known or re.search("[,;|]", cell) else simplified(cell)
            for cell in row.cells
        ]
        column = next((words.index(word) for word in _HEADERS if word in words), None)
        if column is not None and row.width > 1:
            below = [other for other in rows[at + 1 :] if other.cell(column).strip("-")]
            if "slot" in words:
                below.sort(key=partial(_slot_in, column=words.index("slot")))
            return [other.cells[column] for other in below]
    return [cell for row in rows for cell in row.cells]


def _slot_in(row: Row, column: int) -> float:
    if (slot := number_in(row.cell(column))) is None:
        raise InputError(f"`order`, line {row.line}: {row.text[:80]!r} has no slot; give a number")
    return slot
