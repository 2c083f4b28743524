"""Pajek: `*Vertices N`, their labels, then `*Arcs` or `*Edges`. Each of those is a request."""

import re

from gread.errors import InputError
from gread.traces.cells.column_guessing import number_in
from gread.traces.cells.rows import Row
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source

_VERTICES = re.compile(r"(?i)\*vertices\s+(\d{1,15})")
_LABEL = re.compile(r'(\d+)\s+(?:"([^"]*)"|(\S+))')


def recognises(source: Source) -> bool:
    return source.announces(r"\*vertices\s+\d")


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("a graph; each edge is one request, in the file's order")
    network = _Network(collector)
    collector.each(source.content_lines(), network.read_row)
    collector.use_labels(network.labels)


class _Network:
    def __init__(self, collector: Collector) -> None:
        self.labels: dict[str, str] = {}
        self._collector = collector
        self._section = ""
        self._matrix_row = 0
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
        elif self._section in ("arcs", "edges"):
            add(row.cell(0), row.cell(1))
        elif self._section in ("arcslist", "edgeslist"):
            for other in row.cells[1:]:
                add(row.cells[0], other.lstrip("-"))
        elif self._section == "matrix":
            names = self._collector.names
            self._matrix_row += 1
            if not self._matrix_row <= len(row.cells) == len(names):
                raise BadRowError("it does not have a cell for each vertex")
            for name, cell in zip(names, row.cells, strict=True):
                if number_in(cell):
                    add(names[self._matrix_row - 1], name)

    def _begin_section(self, row: Row) -> None:
        previous, self._section = self._section, row.cells[0][1:].lower()
        self._matrix_row = 0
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
            self._undeclared = int(vertices[1])


FORMAT = Format("pajek", "a Pajek network", recognises, read)
