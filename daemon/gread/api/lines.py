"""A line to serve requests on, one at a time."""

from collections.abc import Iterable, Mapping
from typing import Any

from gread.binding.rules import Rules
from gread.engines.open_line import OpenLine
from gread.policies.interface import PolicyClass

__all__ = ["OpenLine", "open_line"]


def open_line(
    nodes: int | Iterable[str | int],
    *,
    engine: str = "grpc",
    policy: str | PolicyClass = "gread",
    options: Mapping[str, Any] | None = None,
    swap_cost: float = 1,
    seed: int = 0,
    **settings: Any,
) -> OpenLine:
    """Start a line whose order and cost can be read between requests.

    `nodes` is a count, or the names in their starting order. The rest are as for `run`, and
    `settings` are those of its network, such as `emulation` and `processes`, but no `faults`.
    """
    return OpenLine(nodes, engine, Rules(policy, dict(options or {}), seed, swap_cost), settings)
