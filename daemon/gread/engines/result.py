"""The result of a whole run."""

from copy import copy, deepcopy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gread.model.outcome import cost_of
from gread.rows import Row, Tabular, flat

if TYPE_CHECKING:
    from gread.programs.output import ProgramResult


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
    # The rest are None on `model`. Times are virtual on `sim`.
    response_seconds: dict[str, float] | None = None  # Of the rows: mean, p50, p90, p99 and max.
    duration_seconds: float | None = None  # From the first row due to the last delivered.
    delivered_bytes: int | None = None  # Of the payloads.
    links: dict[str, int] | None = None  # How many of each kind, in a run on real sockets.
    # These are only for rows that were paced.
    offered_per_second: float | None = None
    # Up to the end, so a longer run would have been slower still. None if the run cannot tell.
    backlog_grew: bool | None = None
    # On real sockets: whether `added_seconds` is little. If not, the times measure this machine.
    kept_pace: bool | None = None
    # Only with packets. `requests` are then the rows, and the hops are those of their packets.
    packets: int | None = None
    sampled_requests: int | None = None
    # Only with a link rate: that, and the "rightward" and "leftward" bytes of each link.
    link_rate: float | None = None
    link_bytes: dict[str, list[int]] | None = None
    # For each recovery, how long the line did not serve, the time until that was noticed included.
    outage_seconds: list[float] = field(default_factory=list)
    last_fault: str = ""  # Its cause.
    # The controller chose the moves. `sampled_requests` is then how many rows the policy saw.
    steered: bool = False
    # Only with programs, whose packets are then the rows. A partial result lacks the first two.
    programs_seconds: float | None = None  # From their start to the end of the last.
    measure: float | None = None  # The sum of theirs.
    dropped_packets: dict[str, int] | None = None  # By cause. A capture of hosts has them too.
    better: str | None = None  # "higher" or "lower", if they are judged by the measure.
    programs: "list[ProgramResult]" = field(default_factory=list)
    paced: bool = False  # The rows were due at a rate, or at their recorded times.
    # On real sockets: how much of the mean response is the doing of our own processes.
    added_seconds: float | None = None
    on_hosts: bool = False  # The demand was what programs on the nodes' hosts sent.
    # What the run was given, by the names of the API's arguments. None after an injection.
    settings: dict[str, Any] | None = field(default=None, compare=False, repr=False)
    # Only on hosts with a link rate: the packets that each link dropped, as in `link_bytes`.
    link_drops: dict[str, list[int]] | None = None

    @property
    def cost(self) -> float:
        return cost_of(self.hops, self.swaps, self.swap_cost)

    @property
    def relative_cost(self) -> float | None:
        """The cost as a share of that of a line that never moves; None if that is 0."""
        return self.cost / self.static_hops if self.static_hops else None

    @property
    def has_due_times(self) -> bool:
        """Whether rows were due whatever the line did. A host's packet is due as it is sent."""
        return self.paced or self.on_hosts

    @property
    def sampled_share(self) -> float | None:
        """How much of the packets the policy saw, or on a steered line of the rows."""
        offered = self.requests if self.steered else self.packets
        if self.sampled_requests is None or not offered:
            return None
        return min(self.sampled_requests / offered, 1)

    @property
    def requests_per_second(self) -> float | None:
        """The throughput, over the whole duration."""
        return self.requests / self.duration_seconds if self.duration_seconds else None

    @property
    def bits_per_second(self) -> float | None:
        seconds, size = self.duration_seconds, self.delivered_bytes
        return 8 * size / seconds if seconds and size is not None else None

    def as_json(self) -> dict[str, Any]:
        values = {name: copy(value) for name, value in vars(self).items()}
        for nested in ("link_bytes", "link_drops", "programs", "settings"):
            values[nested] = deepcopy(values[nested])
        values["requests_per_second"] = self.requests_per_second
        values["bits_per_second"] = self.bits_per_second
        if self.topology.startswith("grid:"):
            values["grid"] = self.topology.removeprefix("grid:")
        return {"cost": self.cost, "relative_cost": self.relative_cost, **values}

    def records(self) -> list[Row]:
        """One row, so that those of several runs add up to a table. It leaves out the lists."""
        return [flat(self.as_json())]
