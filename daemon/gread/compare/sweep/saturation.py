"""The offered load from which a policy's backlog grows without end."""

from collections.abc import Mapping
from typing import Any

from gread.compare.scores import Scores


def saturation(curve: Mapping[Any, Scores]) -> Any | None:
    """The least load at which the backlog grew to the end, as it did at every higher one."""
    least = None
    for load in sorted(curve, reverse=True):
        if not ((times := curve[load].times) and times.backlog_grew):
            break
        least = load
    return least
