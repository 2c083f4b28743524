"""What a running line tells those who watch it."""

from dataclasses import dataclass, field

from gread.model.outcome import Outcome
from gread.values.layout import Layout


@dataclass(frozen=True)
class Event:
    """Either a layout to start from, or the outcomes that follow the last event."""

    layout: Layout | None = None
    outcomes: list[Outcome] = field(default_factory=list)
    missed: int = 0  # Outcomes that this reader was too slow for. Comes with a new layout.


@dataclass(frozen=True)
class Delivery:
    """A payload that has reached its destination."""

    seq: int
    source: str
    destination: str
    payload: bytes
    missed: int = 0  # The payloads for this node that were dropped just before it.
