"""GML: `graph [ node [ id 1 ] edge [ source 1 target 2 ] ]`. Each edge is a request."""

import html
import re
from collections.abc import Iterator
from itertools import dropwhile

from gread import limits
from gread.errors import InputError
from gread.traces.cells.rows import Row
from gread.traces.gathering.collector import Collector
from gread.traces.source import Format, Source

_TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]]|[^\s"\[\]]+')
_KEY = re.compile(r"[a-z_][\w.:-]*", re.ASCII)
_FIELDS = {"node": ("id", "label"), "edge": ("source", "target")}


def recognises(source: Source) -> bool:
    return source.announces(r'((creator|version) +("[^"\n]*"|\S+) +)*graph\s*\[')


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("a graph; each edge is one request, in the file's order")
    labels: dict[str, str] = {}

    def read_row(row: Row) -> None:
        if row.text == "edge":
            collector.add(*row.cells)
            return
        collector.include(row.cells[0])
        if row.cells[1]:
            labels[row.cell(0)] = row.cells[1]

    collector.each(_records(source), read_row)
    collector.use_labels(labels)


def _records(source: Source) -> Iterator[Row]:
    """Each node and edge of the graph, with the values of its `_FIELDS`."""
    depth, kind, key = 0, "", ""
    fields: dict[str, str] = {}
    # Before the graph there is only the name of the program, or a title.
    for line, token in dropwhile(lambda found: found[1].lower() != "graph", _tokens(source)):
        if token == "[":
            depth += 1
            if depth == 2:
                kind, fields = key, {}
        elif token == "]":
            if depth == 2 and kind in _FIELDS:
                yield Row(line, kind, [fields.get(name, "") for name in _FIELDS[kind]])
            depth -= 1
        elif not key:
            if not _KEY.fullmatch(key := token.lower()):
                raise InputError(
                    f"{source.label}, line {line}: {token[:40]!r} is no key of GML; correct it"
                )
            continue
        elif depth == 2 and key in _FIELDS.get(kind, ()):
            fields[key] = html.unescape(token.strip('"')[: 10 * limits.NAME_CHARACTERS])
        key = ""
    if depth:
        raise InputError(f"{source.label} is GML whose brackets do not match; export it again")


def _tokens(source: Source) -> Iterator[tuple[int, str]]:
    unclosed = ""  # A string may run over several lines.
    for row in source.lines():
        if '"' not in row.text and (unclosed or row.comment):
            continue
        tokens, unclosed = _TOKEN.findall(unclosed + row.text), ""
        if tokens and tokens[-1].count('"') == 1 and tokens[-1].startswith('"'):
            unclosed = tokens.pop()[: limits.NAME_CHARACTERS] + " "
        yield from ((row.line, token) for token in tokens if not token.startswith("#"))


FORMAT = Format("gml", "a GML graph", recognises, read)
