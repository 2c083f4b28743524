"""A line to serve requests on, one at a time."""

from collections.abc import Iterable
from typing import Unpack

from gread.api.keywords import OpenLineKeywords
from gread.binding.rules import Rules
from gread.engines.open_line import OpenLine
from gread.settings.arguments import build, taking

__all__ = ["OpenLine", "open_line"]


@taking(Rules, and_others=True)
def open_line(
    nodes: int | Iterable[str | int], *, engine: str = "grpc", **settings: Unpack[OpenLineKeywords]
) -> OpenLine:
    """Start a line whose order and cost can be read between requests.

    `nodes` is a count, or the names in their starting order. The rest are as for `run`, and
    `settings` are those of its network, such as `emulation` and `processes`, but no `faults`.
    """
    return OpenLine(nodes, engine, build(Rules, settings), settings)
