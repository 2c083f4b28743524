"""A sequence of requests, wherever it comes from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

Request = tuple[str, str]

BATCH_REQUESTS = 1024


@dataclass(frozen=True)
class Trace:
    """Checked requests that can be read any number of times without being held in memory."""

    label: str  # A file's name or a workload's, for people.
    nodes: Sequence[str]  # In their default starting order.
    requests: int
    batches: Callable[[], Iterator[list[Request]]]  # Up to BATCH_REQUESTS at a time.
    notes: Sequence[str] = ()  # What was chosen in reading it, for the user to see.

    def __iter__(self) -> Iterator[Request]:
        return chain.from_iterable(self.batches())
