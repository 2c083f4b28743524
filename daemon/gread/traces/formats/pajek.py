"""Pajek: `*Vertices N`, their labels, then `*Arcs` or `*Edges`. Each of those is a request."""

import re
from collections.abc import Iterator
from itertools import product

from gread.errors import InputError
from gread.traces.cells.column_guessing import number_in
from gread.traces.cells.rows import Row
from gread.traces.gathering.collector import Collector
from gread.traces.source import Format, Source

_VERTICES = re.compile(r"(?i)\*vertices\s+(\d{1,15})(?:\s+(\d{1,15})\b)?")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_RELATION = re.compile(r"\d+:")  # It may stand before each arc of a network that has several.
_LABEL = re.compile(r'(\d+)\s+(?:"([^"]*)"|(\S+))')


def recognises(source: Source) -> bool:
    return source.announces(r"\*vertices\s+\d")


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("a graph; each edge is one request, in the file's order")
    network = _Network(collector)
    collector.each(source.content_lines(), network.read_row)
    network.check_matrix()
    collector.use_labels(network.labels)


class _Network:
    def __init__(self, collector: Collector) -> None:
        self.labels: dict[str, str] = {}
        self._collector = collector
        self._section = ""
        self._numbers: dict[str, str] = {}  # Of the vertices, by their labels.
        self._places: Iterator[tuple[str, str]] = iter(())  # Of a matrix's cells that are to come.
        self._first_mode = 0  # How many vertices are of the first kind, if there are two kinds.
        self._undeclared = 0  # The first vertex shows whether they count from 0.

    def read_row(self, row: Row) -> None:
        add = self._collector.add
        if count := self._undeclared:
            self._undeclared = 0
            self._collector.declare_count(count, first=0 if row.cells[0] == "0" else 1)
        if row.text.startswith("*"):
            self._begin_section(row)
        elif self._section == "vertices":
            if label := _LABEL.match(row.text):
                self._collector.check([label[1]])
                self.labels[label[1]] = label[2] or label[3] or ""
                self._numbers[self.labels[label[1]]] = label[1]
        elif self._section in ("arcs", "edges"):
            one, other = row.cell(0), row.cell(1)
            if not one.isdecimal() or not other.isdecimal():
                one, other, *_ = [*self._vertices_in(row), "", ""]
            add(one, other)
        elif self._section in ("arcslist", "edgeslist"):
            one, *others = self._vertices_in(row) or [""]
            for other in others:
                add(one, other.lstrip("-"))
        elif self._section == "matrix":
            # A long row may go on over several lines.
            for cell in row.cells:
                if not (place := next(self._places, None)):
                    raise self._wrong_matrix("more")
                if number_in(cell):
                    add(*place)

    def check_matrix(self) -> None:
        if self._collector.room and next(self._places, None):
            raise self._wrong_matrix("fewer")

    def _wrong_matrix(self, cells: str) -> InputError:
        return InputError(
            f"{self._collector.label} has a matrix of {cells} cells than its vertices call for; "
            "export it again"
        )

    def _vertices_in(self, row: Row) -> list[str]:
        """The row's words, with each vertex as its number, although it may be given by label."""
        words = [quoted or bare for quoted, bare in _WORD.findall(row.text)]
        words = words[1:] if _RELATION.fullmatch(words[0]) else words
        return [word if word.isdecimal() else self._numbers.get(word, word) for word in words]

    def _begin_section(self, row: Row) -> None:
        self.check_matrix()
        previous, self._section = self._section, row.cells[0][1:].lower().partition(":")[0]
        if self._section == "matrix":
            # With two kinds of vertex, the rows are the first kind and the columns the second.
            names, split = self._collector.names, self._first_mode
            self._places = product(names[:split] or names, names[split:])
        if not (vertices := _VERTICES.match(row.text)):
            return
        if previous in ("partition", "vector", "permutation", "cluster", "hierarchy"):
            self._section = previous  # A project lists values for the vertices in this way.
        elif self._collector.names:
            raise InputError(
                f"{self._collector.label}, line {row.line}: a second network begins; "
                "save the one that you mean in a file of its own"
            )
        else:
            self._undeclared, self._first_mode = int(vertices[1]), int(vertices[2] or 0)


FORMAT = Format("pajek", "a Pajek network", recognises, read)
