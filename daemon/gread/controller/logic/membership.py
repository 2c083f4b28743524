"""Which process serves which slots, and whether all of them still answer."""

from dataclasses import dataclass, field
from typing import Any

from gread.binding.loading import fingerprint
from gread.binding.rules import Rules
from gread.controller.logic.added_time import AddedTime
from gread.errors import InputError, UnavailableError
from gread.protocol.messages import PROTOCOL_VERSION
from gread.v1.cluster_pb2 import Command, CommandFrame, Registration


@dataclass(eq=False)
class Process:
    """A registered process of agents."""

    slots: range
    address: str
    metrics_address: str
    added_time: AddedTime
    outbox: CommandFrame = field(default_factory=CommandFrame)
    has_commands: bool = False
    answered_poll: int = 0
    silent_ticks: int = 0
    present: bool = True

    def new_command(self, due_time: float | None = None) -> Command:
        """One for the caller to fill in. `due_time` is that of the row that it hands in."""
        self.has_commands = True
        command, cause_time = self.outbox.commands.add(), self.added_time.cause_time
        command.ideal_time = due_time if due_time and due_time > cause_time else cause_time
        return command

    def take_commands(self) -> CommandFrame:
        frame, self.outbox, self.has_commands = self.outbox, CommandFrame(), False
        return frame


class Membership:
    def __init__(self, nodes: int, rules: Rules | None) -> None:
        """The agents must have the policy of these `rules`, if there are any."""
        self.processes: list[Process] = []
        self.by_slot: list[Any] = [None] * nodes  # A `Process` for each, whenever it is complete.
        self._rules, self._fingerprint = rules, rules and fingerprint(rules.policy_class())

    def is_complete(self) -> bool:
        return sum(len(process.slots) for process in self.processes) == len(self.by_slot)

    def add(self, offer: Registration, added_time: AddedTime) -> Process:
        slots, nodes = range(offer.first, offer.last + 1), len(self.by_slot)
        if offer.version != PROTOCOL_VERSION:
            older = "agent" if offer.version < PROTOCOL_VERSION else "controller"
            raise InputError(
                f"the {older} is of an older gread, which speaks another protocol; "
                f"upgrade the {older}, so that the whole cluster runs one version"
            )
        if not 0 <= offer.first <= offer.last < nodes:
            raise InputError(
                f"the line has slots 0 to {nodes - 1}, not {offer.first} to {offer.last}; "
                "change the agent's `slots` or the controller's `nodes`"
            )
        if self._rules and offer.fingerprint != self._fingerprint:
            raise InputError(
                f"the agent's policy {offer.policy!r} is not the same code as the controller's "
                f"{self._rules.policy_name!r}; give both the same `policy` and version of gread"
            )
        # Not final: a restarted process may call before its predecessor's death is noticed.
        if taken := [slot for slot in slots if self.by_slot[slot]]:
            raise UnavailableError(f"slot {taken[0]} has an agent; stop it, or change `slots`")
        process = Process(slots, offer.address, offer.metrics_address, added_time)
        self.processes.append(process)
        self.by_slot[slots.start : slots.stop] = [process] * len(slots)
        return process

    def remove(self, process: Process) -> None:
        process.present = False
        self.processes.remove(process)
        self.by_slot[process.slots.start : process.slots.stop] = [None] * len(process.slots)

    def right_address(self, process: Process) -> str:
        beyond = process.slots.stop
        return self.by_slot[beyond].address if beyond < len(self.by_slot) else ""

    def describe_gap(self) -> str:
        """The leftmost run of slots without an agent, or nothing if there is none."""
        if self.is_complete():
            return ""
        first = self.by_slot.index(None)
        later = [process.slots.start for process in self.processes if process.slots.start > first]
        last = min(later, default=len(self.by_slot)) - 1
        if first == last:
            return f"the agent of slot {first} is down"
        return f"the agents of slots {first} to {last} are down"
