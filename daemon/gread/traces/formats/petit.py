"""Petit's .gra: the nodes, the edges, the degrees, then all the lists of neighbours up to a -1.

Nodes count from 0. Each edge is listed at both ends, and is a request from the lower.
"""

from collections.abc import Iterator

from gread.errors import InputError
from gread.traces.gathering.collector import Collector
from gread.traces.source import Format, Source


def recognises(source: Source) -> bool:
    lines = source.first_lines
    if len(lines) < 3 or not all(map(_is_count, lines[:2])):
        return False
    nodes, edges = map(int, lines[:2])
    words = source.text.start.partition(lines[2])[2].split()
    degrees = [*lines[2].split(), *words][:nodes]
    if len(lines[2].split()) < 3 or not all(map(_is_count, degrees)):
        return False
    if len(degrees) < nodes:
        return not source.text.is_short and len(lines) == 3
    return sum(map(int, degrees)) == 2 * edges


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("a .gra graph; each edge is one request, from its lower end")
    words = (word for row in source.content_lines() for word in row.cells)

    def take(count: int, below: int) -> Iterator[int]:
        for _ in range(count):
            if not _is_count(word := next(words, "")) or int(word) >= below:
                raise InputError(
                    f"{source.label} has {word[:20] or 'its end'!r} where a .gra graph has a "
                    f"number below {below:,}; copy or download it again"
                )
            yield int(word)

    nodes, edges = take(2, 10**15)
    collector.declare_count(nodes, first=0)
    for node, degree in enumerate(list(take(nodes, 2 * edges + 1))):
        for other in take(degree, nodes):
            if other > node:
                collector.add(str(node), str(other))
        if not collector.room:
            return
    collector.compare_count(edges, collector.spool.requests, "edges")


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdecimal() and len(word) <= 15


FORMAT = Format("gra", "a graph in Petit's .gra format", recognises, read)
