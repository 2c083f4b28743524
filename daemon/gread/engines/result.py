"""The result of a whole run."""

from copy import copy
from dataclasses import dataclass
from typing import Any

from gread.model.outcome import cost_of
from gread.rows import Row, Tabular, flat


@dataclass(frozen=True, kw_only=True)
class Result(Tabular):
    """What a run cost. `as_json` is what `--json` prints and `summary.json` holds."""

    engine: str
    policy: str
    seed: int
    swap_cost: float
    nodes: int
    requests: int
    hops: int
    swaps: int
    static_hops: int
    misfits: int
    hops_per_request_at_start: float
    hops_per_request_at_end: float
    window_requests: int  # How many requests each of those two means covers.
    link_messages: int | None
    link_messages_by_kind: dict[str, int] | None
    latency_seconds: dict[str, float] | None  # p50, p90, p99 and max.
    faults: int | None  # None only in a partial result, which knows nothing of the traffic.
    recovery_seconds: list[float]
    seconds: float
    startup_seconds: float
    starting_order: list[str]
    order: list[str]  # Empty in a partial result, if another client has moved nodes too.
    autonomous: bool = False
    # Only if so: claims, retries, waits and waiting_seconds.
    contention: dict[str, float] | None = None
    interrupted: bool = False  # If so, this is partial: it covers the first `requests`.
    topology: str = "line"  # With its sides, as in "grid:3x4".

    @property
    def cost(self) -> float:
        return cost_of(self.hops, self.swaps, self.swap_cost)

    @property
    def relative_cost(self) -> float | None:
        """The cost as a share of that of a line that never moves; None if that is 0."""
        return self.cost / self.static_hops if self.static_hops else None

    def as_json(self) -> dict[str, Any]:
        values = {name: copy(value) for name, value in vars(self).items()}  # None is nested.
        if self.topology.startswith("grid:"):
            values["grid"] = self.topology.removeprefix("grid:")
        return {"cost": self.cost, "relative_cost": self.relative_cost, **values}

    def records(self) -> list[Row]:
        """One row, so that those of several runs add up to a table. It leaves out the lists."""
        return [flat(self.as_json())]
