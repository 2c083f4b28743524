"""The `nodes` of a line that has no demand to name them."""

from collections.abc import Iterable

from gread.model.line import check_size
from gread.traces.checks import check_count
from gread.traces.names import names_of, numbered


def counted_or_named(nodes: int | Iterable[str | int], most: int) -> list[str]:
    """The starting order, given as a count or as the names themselves."""
    if isinstance(nodes, Iterable):
        return names_of(nodes)
    check_count("`nodes`", nodes, 1)
    check_size(nodes, most)
    return numbered(nodes)
