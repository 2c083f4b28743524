"""A running line at one moment."""

from dataclasses import asdict, dataclass, field
from typing import Any

from gread.model.outcome import cost_of
from gread.values.hosts import HostEntry


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The committed order and totals, and the cluster's health. See `Layout` in the protos."""

    line_id: str
    order: list[str]
    sublists: list[int]
    requests: int
    hops: int
    swaps: int
    static_hops: int
    misfits: int
    policy: str
    seed: int
    swap_cost: float
    trouble: str
    link_messages: dict[str, int]
    faults: int
    recovery_seconds: list[float]
    autonomous: bool = False
    contention: dict[str, float] = field(default_factory=dict)  # Empty in ordered mode.
    last_fault: str = ""
    outage_seconds: list[float] = field(default_factory=list)  # One for each recovery.
    packets: int = 0
    packet_bytes: int = 0
    link_rate: float = 0
    bytes_rightward: list[int] = field(default_factory=list)  # Empty without a link rate.
    bytes_leftward: list[int] = field(default_factory=list)
    dropped_rightward: list[int] = field(default_factory=list)  # Packets, at a full queue.
    dropped_leftward: list[int] = field(default_factory=list)
    link_delay_seconds: float = 0
    link_jitter_seconds: float = 0
    payload_bytes: int = 0
    link_held_seconds: float = 0
    link_late_seconds: float = 0
    response_seconds: dict[str, float] = field(default_factory=dict)  # Empty without timed rows.
    duration_seconds: float = 0
    timed_rows: int = 0
    hosts: dict[str, HostEntry] = field(default_factory=dict)  # By node, if they are hosts.
    dropped_packets: dict[str, int] = field(default_factory=dict)  # Of the hosts, by cause.
    steered: bool = False
    goal: list[str] = field(default_factory=list)  # Empty unless it is steered.
    at_goal: bool = False
    swaps_to_goal: int = 0
    changed_settings: str = ""
    recent_misfit_share: float = 0
    offered_rows: int = 0
    sampled_requests: int = 0
    passed_over_rows: int = 0
    policy_failure: str = ""
    packet_hops: int = 0
    packet_static_hops: int = 0
    swap_time_seconds: float = 0
    added_seconds: float = 0

    @property
    def nodes(self) -> int:
        return len(self.order)

    @property
    def cost(self) -> float:
        return cost_of(self.hops, self.swaps, self.swap_cost)

    @property
    def requests_per_second(self) -> float | None:
        """The throughput of the timed rows, idle time included."""
        return self.timed_rows / self.duration_seconds if self.duration_seconds else None

    @property
    def link_drops(self) -> dict[str, list[int]]:
        return {"rightward": self.dropped_rightward, "leftward": self.dropped_leftward}

    @property
    def ready(self) -> bool:
        return not self.trouble

    def as_json(self) -> dict[str, Any]:
        """What `gread status --json` prints."""
        return {
            "nodes": self.nodes,
            "cost": self.cost,
            "ready": self.ready,
            "requests_per_second": self.requests_per_second,
            **asdict(self),
            "link_messages": sum(self.link_messages.values()),
            "link_messages_by_kind": self.link_messages,
        }
