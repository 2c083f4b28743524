"""GraphML, and GEXF, which has the same nodes and edges. Each edge is a request."""

from collections.abc import Iterator

from gread.traces.cells.rows import Row
from gread.traces.decoding.elements import elements, root_of
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source

_ENDS = {"node": ("id",), "edge": ("source", "target"), "hyperedge": ()}


def recognises(source: Source) -> bool:
    return root_of(source.text.start) in ("graphml", "gexf")


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("a graph; each edge is one request, in the file's order")

    def rows() -> Iterator[Row]:
        for line, tag, attributes, parent, _ in elements(source.text):
            if tag in _ENDS and parent in ("graph", "nodes", "edges"):
                yield Row(line, f"<{tag}>", [attributes.get(key, "") for key in _ENDS[tag]])

    def read_row(row: Row) -> None:
        match row.cells:
            case [node]:
                collector.include(node)
            case [one, other]:
                collector.add(one, other)
            case _:
                raise BadRowError("a hyperedge has no source and destination")

    collector.each(rows(), read_row)


FORMAT = Format("graphml", "a GraphML graph", recognises, read)
