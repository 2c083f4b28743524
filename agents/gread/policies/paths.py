"""The sublists of a line demand, for those who see all of it."""

from collections.abc import Iterator

from gread.policies.interface import Lesson


class Paths:
    """Disjoint paths over the nodes 0 to `nodes` - 1, each of which starts alone."""

    def __init__(self, nodes: int) -> None:
        self._neighbours: list[list[int]] = [[] for _ in range(nodes)]
        # These two are up to date at the ends only.
        self._other_end = list(range(nodes))
        self._size = [1] * nodes

    def learn(self, one: int, other: int) -> Lesson:
        """Add the edge, if it is new and joins the ends of two paths."""
        neighbours, other_end = self._neighbours, self._other_end
        if one == other or other in neighbours[one]:
            return Lesson.NOTHING
        if len(neighbours[one]) == 2 or len(neighbours[other]) == 2 or other_end[one] == other:
            return Lesson.MISFIT
        neighbours[one].append(other)
        neighbours[other].append(one)
        first, last = other_end[one], other_end[other]
        other_end[first], other_end[last] = last, first
        self._size[first] = self._size[last] = self._size[one] + self._size[other]
        return Lesson.EDGE

    def size(self, end: int) -> int:
        return self._size[end]

    def __iter__(self) -> Iterator[list[int]]:
        """Each path once, lone nodes too."""
        for end, around in enumerate(self._neighbours):
            if len(around) < 2 and end <= self._other_end[end]:
                path = [end, *around]
                while len(path) < self._size[end]:
                    one, other = self._neighbours[path[-1]]
                    path.append(other if one == path[-2] else one)
                yield path
