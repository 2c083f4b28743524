"""What a demand is like: its size, its structure, and whether it is a line."""

import math
from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

from gread.policies import Lesson
from gread.policies.paths import Paths
from gread.traces.fields import Field
from gread.traces.reading import Demand, as_trace
from gread.traces.trace import Request


@dataclass(frozen=True)
class Misfit:
    """A request that no line can join to those before it."""

    seq: int  # From 1.
    source: str
    destination: str
    reason: str


@dataclass(frozen=True)
class Recorded:
    """Where the input has each request's time or size, as `replay` or `sizes` would take it."""

    column: str | None = None
    unit: str | None = None
    remark: str | None = None  # What is assumed in reading it.
    doubt: str | None = None  # Why it would be refused, and the remedy.

    @classmethod
    def of(cls, field: Field) -> "Recorded":
        return cls(*(text or None for text in (field.name, field.unit, field.remark, field.doubt)))


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """A pair is two different nodes, in either direction. `as_json` is what `--json` prints."""

    label: str
    form: str
    notes: list[str]
    skipped_rows: int
    nodes: int
    silent_nodes: int  # Those that are in no request.
    requests: int
    self_requests: int
    pairs: int
    mean_degree: float
    max_degree: int
    max_degree_node: str
    skew: float  # The share of the pairs' requests that the busiest tenth of them carries.
    entropy_bits: float  # Of the distribution over pairs.
    repeat_rate: float  # The share of requests that join the same nodes as the one before.
    misfits: int
    first_misfit: Misfit | None
    times: Recorded = Recorded()
    sizes: Recorded = Recorded()

    @property
    def is_line(self) -> bool:
        """Whether some order serves every request in at most one hop."""
        return self.first_misfit is None

    def as_json(self) -> dict[str, Any]:
        return {**asdict(self), "is_line": self.is_line}


def inspect(demand: Demand) -> Inspection:
    """Describe a trace, a file or pairs of nodes. Memory grows with the distinct pairs."""
    trace = as_trace(demand)
    counts: dict[Request, int] = {}
    learned: list[Request] = []
    self_requests: Counter[str] = Counter()
    degrees = dict.fromkeys(trace.nodes, 0)
    paths, numbers = Paths(len(degrees)), {node: number for number, node in enumerate(degrees)}
    first_misfit, previous, repeats = None, None, 0

    for seq, (source, destination) in enumerate(trace, 1):
        pair = (source, destination) if source < destination else (destination, source)
        repeats += pair == previous
        previous = pair
        if pair in counts:
            counts[pair] += 1
        elif source == destination:
            self_requests[source] += 1
        else:
            counts[pair] = 1
            degrees[source] += 1
            degrees[destination] += 1
            if paths.learn(numbers[source], numbers[destination]) is Lesson.EDGE:
                learned.append(pair)
            elif first_misfit is None:
                full = [node for node in (source, destination) if degrees[node] > 2]
                reason = f"it gives {full[0]} a third neighbour" if full else "it closes a cycle"
                first_misfit = Misfit(seq, source, destination, reason)

    busiest_first = sorted(counts.values(), reverse=True)
    total = sum(busiest_first)
    hub = max(degrees, key=degrees.__getitem__)
    return Inspection(
        label=trace.label,
        form=trace.form,
        notes=list(trace.notes),
        skipped_rows=trace.skipped_rows,
        nodes=len(degrees),
        silent_nodes=sum(not degrees[node] and node not in self_requests for node in degrees),
        requests=trace.requests,
        self_requests=self_requests.total(),
        pairs=len(counts),
        mean_degree=2 * len(counts) / len(degrees),
        max_degree=degrees[hub],
        max_degree_node=hub,
        skew=_busiest_tenth(busiest_first) / max(total, 1),
        entropy_bits=math.fsum(count / total * math.log2(total / count) for count in busiest_first),
        repeat_rate=repeats / max(trace.requests - 1, 1),
        misfits=total - sum(counts[pair] for pair in learned),
        first_misfit=first_misfit,
        times=Recorded.of(trace.time_field),
        sizes=Recorded.of(trace.size_field),
    )


def _busiest_tenth(busiest_first: list[int]) -> float:
    # The pair on the boundary counts in part, so that even demand gives 0.1 at any size.
    whole, tenths = divmod(len(busiest_first), 10)
    return sum(busiest_first[:whole]) + sum(busiest_first[whole : whole + 1]) * tenths / 10
