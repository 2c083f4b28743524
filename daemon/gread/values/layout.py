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
    hosts: dict[str, HostEntry] = field(default_factory=dict)  # By node, if they are hosts.
    dropped_packets: dict[str, int] = field(default_factory=dict)  # Of the hosts, by cause.

    @property
    def nodes(self) -> int:
        return len(self.order)

    @property
    def cost(self) -> float:
        return cost_of(self.hops, self.swaps, self.swap_cost)

    @property
    def ready(self) -> bool:
        return not self.trouble

    def as_json(self) -> dict[str, Any]:
        """What `gread status --json` prints."""
        return {
            "nodes": self.nodes,
            "cost": self.cost,
            "ready": self.ready,
            **asdict(self),
            "link_messages": sum(self.link_messages.values()),
            "link_messages_by_kind": self.link_messages,
        }
