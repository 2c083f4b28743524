"""A whole cluster in memory. It does for the protocol core what gRPC does, faults included."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any

from gread.controller.logic.committed import Committed
from gread.controller.logic.controller import TICK_SECONDS, Controller
from gread.controller.logic.membership import Member
from gread.engines.faults import Fault, FaultKind
from gread.engines.interface import Setup
from gread.engines.sim.clock import Clock
from gread.model.outcome import Outcome
from gread.policies.bound import BoundPolicy
from gread.protocol.agent import Agent
from gread.protocol.control import NO_EPOCH, Command, Enter, Poll, Report
from gread.protocol.host import Host
from gread.protocol.messages import LEFT, RIGHT, Message, Side

# Even without a link delay a frame takes a random time up to this, so seeds differ in interleaving.
_WIRE_SECONDS = 0.0001
_PING_TIMEOUT_SECONDS = 5.0
_DEFAULT_PROCESSES = 4


@dataclass
class _Stream:
    """One direction of a connection. Frames arrive in order, however their delays vary."""

    last_arrival: float = 0


@dataclass
class _Link:
    epoch: int = NO_EPOCH  # The latest in which it came up.
    broken_epochs: set[int] = field(default_factory=set)
    down_until: float = 0
    streams: dict[Side, _Stream] = field(
        default_factory=lambda: {LEFT: _Stream(), RIGHT: _Stream()}
    )


@dataclass
class _Process:
    host: Host
    alive: bool = True
    member: Member | None = None
    to_controller: _Stream = field(default_factory=_Stream)
    from_controller: _Stream = field(default_factory=_Stream)


class SimCluster:
    def __init__(self, order: Sequence[str], setup: Setup) -> None:
        self.clock = Clock()
        self.outcomes: list[Outcome] = []  # Committed, for the engine to take.
        self._setup = setup
        self._random = Random(f"network {setup.rules.seed}")
        committed = Committed.fresh("sim", order, BoundPolicy(setup.rules, len(order)))
        self.controller = Controller(committed, setup, self._new_id, self.clock.now)
        self._links = [_Link() for _ in order[1:]]
        self._processes: dict[Member, _Process] = {}
        self._process_of: dict[int, _Process] = {}  # By slot.
        for slots in setup.runs_of_slots(len(order), _DEFAULT_PROCESSES):
            self._spawn(slots)
        self.clock.after(TICK_SECONDS, self._tick)

    def agents(self) -> list[Agent]:
        return [self._process_of[slot].host.agents[slot] for slot in range(self.controller.nodes)]

    def step(self) -> None:
        """Act on whatever has just changed in the controller."""
        self.outcomes += [ticket.outcome for ticket in self.controller.step(self.clock.now)]
        for member in self.controller.membership.members:
            if member.outbox:
                process, commands = self._processes[member], member.outbox[:]
                member.outbox.clear()
                self._send(process.from_controller, 0, self._obey, process, member, commands)
        if not self.controller.serving and self.controller.sequencer.window:
            self.controller.check_available(self.clock.now)

    def strike(self, fault: Fault) -> None:
        if fault.kind is FaultKind.CONTROLLER:
            self._restart_controller(fault.seconds)
        elif fault.kind in (FaultKind.CUT, FaultKind.BLACKHOLE):
            link = self._links[fault.slot]
            link.broken_epochs.add(link.epoch)
            link.down_until = self.clock.now + fault.seconds
            if fault.kind is FaultKind.CUT:
                self._notice_loss(fault.slot, 0)
        elif (process := self._process_of[fault.slot]).alive:
            process.alive, slots = False, process.host.slots
            unnoticed = _PING_TIMEOUT_SECONDS if fault.kind is FaultKind.FREEZE else 0
            self._send(process.to_controller, unnoticed, self._bury, process, fault.seconds)
            for left_slot in (slots[0] - 1, slots[-1]):
                if 0 <= left_slot < len(self._links):
                    self._notice_loss(left_slot, unnoticed)

    def _new_id(self) -> int:
        return 1 + self._random.getrandbits(63)

    def _send(
        self, stream: _Stream, delay_seconds: float, action: Callable[..., None], *arguments: Any
    ) -> None:
        arrival = self.clock.now + delay_seconds + _WIRE_SECONDS * self._random.random()
        if arrival > stream.last_arrival:
            stream.last_arrival = arrival
        self.clock.at(stream.last_arrival, action, *arguments)

    # The controller's side

    def _tick(self) -> None:
        self.controller.tick(self.clock.now)
        self.step()
        self.clock.after(TICK_SECONDS, self._tick)

    def _hear(self, member: Member, epoch: int, reports: list[Report]) -> None:
        if member.present:
            self.controller.receive(member, epoch, reports, self.clock.now)
            self.step()

    def _restart_controller(self, seconds: float) -> None:
        """Only the committed line survives. The figures are carried over for the summary."""
        old, now = self.controller, self.clock.now
        self.controller = Controller(old.committed, self._setup, self._new_id, now)
        self.controller.link_messages, self.controller.outages = old.link_messages, old.outages
        if old.serving:
            old.outages.on_fault(now)
        for member, process in self._processes.items():
            member.present = False
            self.clock.after(seconds * self._random.random(), self._register, process)
        self._processes.clear()

    # The processes' side

    def _spawn(self, slots: range) -> None:
        process = _Process(Host(slots, self._setup.rules.policy))
        self._process_of.update(dict.fromkeys(slots, process))
        self._register(process)

    def _register(self, process: _Process) -> None:
        if process.alive:
            process.member = self.controller.join(process.host.registration(), self.clock.now)
            self._processes[process.member] = process
            self.step()

    def _bury(self, process: _Process, restart_seconds: float) -> None:
        if process.member and self._processes.pop(process.member, None):
            self.controller.leave(process.member, self.clock.now)
            self.step()
        self.clock.after(restart_seconds, self._spawn, process.host.slots)

    def _obey(self, process: _Process, member: Member, commands: list[Command]) -> None:
        if not process.alive or process.member is not member:
            return
        host, entered = process.host, {}
        for command in commands:
            if isinstance(command, Enter):
                entered[command.slot] = host.enter(command)
            elif isinstance(command, Poll):
                host.poll(command)
            else:
                host.start(command)
                for left_slot in range(max(host.slots[0] - 1, 0), host.slots.stop):
                    self._connect(left_slot)
        for agent in entered.values():
            self._flush(process, agent)
        self._report(process)

    def _flush(self, process: _Process, agent: Agent) -> None:
        emulation, epoch = self._setup.emulation, process.host.epoch
        slow = emulation.link_delay_seconds or emulation.link_jitter_seconds
        for side, waiting in agent.outbox.items():
            if waiting:
                agent.outbox[side] = []
                link = self._links[agent.slot if side == RIGHT else agent.slot - 1]
                delay_seconds = emulation.delay_seconds(self._random.random()) if slow else 0
                frame = (link, agent.slot + side, -side, epoch, waiting)
                self._send(link.streams[side], delay_seconds, self._arrive, *frame)
        if agent.reports:
            self._report(process)

    def _report(self, process: _Process) -> None:
        host = process.host
        if host.reports:
            frame = (process.member, host.epoch, host.reports[:])
            host.reports.clear()
            self._send(process.to_controller, 0, self._hear, *frame)

    # The links

    def _connect(self, left_slot: int) -> None:
        """Bring a link up, if both of its agents have begun the same new epoch."""
        if left_slot == len(self._links):
            return
        link = self._links[left_slot]
        left, right = self._process_of[left_slot], self._process_of[left_slot + 1]
        if not (left.alive and right.alive and left.host.epoch == right.host.epoch):
            return
        if self.clock.now < link.down_until:
            self.clock.at(link.down_until, self._connect, left_slot)
        elif left.host.epoch not in (link.epoch, NO_EPOCH):
            link.epoch = left.host.epoch
            # A new connection: the old one's frames may still come, and after ours.
            link.streams = {LEFT: _Stream(), RIGHT: _Stream()}
            for process, slot, side in ((left, left_slot, RIGHT), (right, left_slot + 1, LEFT)):
                process.host.agents[slot].greet(side)
                self._flush(process, process.host.agents[slot])

    def _arrive(
        self, link: _Link, slot: int, side: Side, epoch: int, messages: list[Message]
    ) -> None:
        process = self._process_of[slot]
        if process.alive and epoch not in link.broken_epochs:
            agent = process.host.agents[slot]
            process.host.receive(agent, side, epoch, messages)
            self._flush(process, agent)

    def _notice_loss(self, left_slot: int, after_seconds: float) -> None:
        def notice(slot: int, epoch: int) -> None:
            if (process := self._process_of[slot]).alive:
                process.host.lose_link(left_slot, epoch)
                self._report(process)

        for slot in (left_slot, left_slot + 1):
            self._send(_Stream(), after_seconds, notice, slot, self._links[left_slot].epoch)
