"""A sequence of requests, wherever it comes from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice

from gread.traces.fields import NO_SIZES, NO_TIMES, Field
from gread.traces.origin import Origin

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
    form: str = ""  # How it was read or made, in full, choices or none.
    skipped_rows: int = 0
    draw: Callable[[int], Iterator[list[Request]]] | None = None  # A matrix's batches for a seed.
    # In the log of an autonomous run, the numbers from which the requests drew their coins.
    arrivals: Sequence[int] = ()
    # These two are read only if they are asked for. Each has a value for each request.
    times: Iterable[float] | None = None  # Seconds after the first request, never decreasing.
    sizes: Iterable[int] | None = None  # Bytes.
    span_seconds: float = 0  # The last of the times.
    longest_gap_seconds: float = 0
    time_field: Field = NO_TIMES  # Where the input has them, whether or not they were read.
    size_field: Field = NO_SIZES
    read_again: Callable[..., "Trace"] | None = None  # With other arguments of `read_trace`.
    # `replace` drops it, since the flags that gave the trace may not give the changed one.
    origin: Origin | None = field(default=None, init=False, compare=False)

    def with_origin(self, origin: Origin | None) -> "Trace":
        trace = replace(self)
        object.__setattr__(trace, "origin", origin)
        return trace

    def with_seed(self, seed: int) -> "Trace":
        """A demand matrix sampled anew. Any other trace is itself."""
        if not self.draw:
            return self
        origin = self.origin and Origin({**self.origin.arguments, "seed": seed}, self.origin.stamp)
        return replace(self, batches=partial(self.draw, seed)).with_origin(origin)

    def __iter__(self) -> Iterator[Request]:
        return chain.from_iterable(self.batches())

    def __repr__(self) -> str:
        return f"<Trace {self.label!r}: {len(self.nodes):,} nodes, {self.requests:,} requests>"


def in_batches(requests: Iterable[Request]) -> Iterator[list[Request]]:
    remaining = iter(requests)
    while batch := list(islice(remaining, BATCH_REQUESTS)):
        yield batch
