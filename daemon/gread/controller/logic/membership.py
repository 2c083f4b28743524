"""Which process serves which slots, and whether all of them still answer."""

from dataclasses import dataclass, field
from typing import Any

from gread.errors import InputError, UnavailableError
from gread.policies.loading import fingerprint
from gread.policies.rules import Rules
from gread.protocol.control import PROTOCOL_VERSION, Command, Register


@dataclass(eq=False)
class Member:
    """A registered process of agents."""

    slots: range
    address: str
    metrics_address: str
    outbox: list[Command] = field(default_factory=list)
    answered_poll: int = 0
    silent_ticks: int = 0
    present: bool = True


class Membership:
    def __init__(self, nodes: int, rules: Rules) -> None:
        self.members: list[Member] = []
        self.by_slot: list[Any] = [None] * nodes  # A `Member` for each, whenever it is complete.
        self._policy, self._fingerprint = rules.policy_name, fingerprint(rules.policy_class())

    def is_complete(self) -> bool:
        return sum(len(member.slots) for member in self.members) == len(self.by_slot)

    def add(self, offer: Register) -> Member:
        slots, nodes = range(offer.first, offer.last + 1), len(self.by_slot)
        if offer.version != PROTOCOL_VERSION:
            raise InputError(
                "the agent and the controller are of different gread versions; use one"
            )
        if not 0 <= offer.first <= offer.last < nodes:
            raise InputError(
                f"the line has slots 0 to {nodes - 1}, not {offer.first} to {offer.last}; "
                "change the agent's --slots or the controller's --nodes"
            )
        if offer.fingerprint != self._fingerprint:
            raise InputError(
                f"the agent's policy {offer.policy!r} is not the same code as the controller's "
                f"{self._policy!r}; give both the same --policy and version of gread"
            )
        # Not final: a restarted process may call before its predecessor's death is noticed.
        if taken := [slot for slot in slots if self.by_slot[slot]]:
            raise UnavailableError(f"slot {taken[0]} has an agent; stop it, or change --slots")
        member = Member(slots, offer.address, offer.metrics_address)
        self.members.append(member)
        self.by_slot[slots.start : slots.stop] = [member] * len(slots)
        return member

    def remove(self, member: Member) -> None:
        member.present = False
        self.members.remove(member)
        self.by_slot[member.slots.start : member.slots.stop] = [None] * len(member.slots)

    def right_address(self, member: Member) -> str:
        beyond = member.slots.stop
        return self.by_slot[beyond].address if beyond < len(self.by_slot) else ""

    def first_gap(self) -> range | None:
        """The leftmost run of slots without an agent."""
        if self.is_complete():
            return None
        start = self.by_slot.index(None)
        later = [member.slots.start for member in self.members if member.slots.start > start]
        return range(start, min(later, default=len(self.by_slot)))
