"""A whole cluster in memory. It does for the protocol core what gRPC does, faults included."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any

from gread.binding.agent_policy import AgentPolicy
from gread.binding.bound import BoundPolicy
from gread.controller.logic.committed import Committed, Store
from gread.controller.logic.controller import Controller
from gread.controller.logic.membership import Process
from gread.controller.logic.polling import TICK_SECONDS
from gread.controller.logic.receipt import Receipt
from gread.controller.logic.status import Phase
from gread.controller.logic.ticket import Sender, Submission, Ticket
from gread.engines.faults import Fault, FaultKind
from gread.engines.interface import Setup
from gread.engines.sim.clock import Clock, call
from gread.engines.sim.links import End, SimLinks
from gread.protocol.agent import Agent
from gread.protocol.group import AgentGroup, Outgoing
from gread.protocol.messages import LEFT, NO_EPOCH, RIGHT, Side
from gread.v1.cluster_pb2 import Command, Report, ReportFrame
from gread.v1.link_pb2 import LinkMessage
from gread.values.events import Steering
from gread.values.packet import Packet

# Where links take no time, a frame takes a random time up to this, so seeds differ in interleaving.
_WIRE_SECONDS = 0.0001
_TIMED_WIRE_SECONDS = 0.000001  # Where a run is about its times, that must not show in them.
_PING_TIMEOUT_SECONDS = 5.0
_DEFAULT_PROCESSES = 4
_TYPICAL_BYTES = 1000


@dataclass(slots=True)
class _Stream:
    """One direction between a process and the controller. Frames arrive in order."""

    last_arrival: int = 0


@dataclass(slots=True)
class _SimProcess:
    group: AgentGroup
    alive: bool = True
    member: Process | None = None
    to_controller: _Stream = field(default_factory=_Stream)
    from_controller: _Stream = field(default_factory=_Stream)


# Told of each frame that the controller is about to read: its epoch, and the reports.
ReportWatcher = Callable[[int, list[Report]], None]
# Called as each controller starts, with a fresh line. It returns the stored one, and its store.
StoreOpener = Callable[[Committed], tuple[Committed, Store | None]]


class SimCluster:
    def __init__(
        self,
        order: Sequence[str],
        setup: Setup,
        open_store: StoreOpener | None = None,
        *,
        is_trial: bool = False,
    ) -> None:
        """A trial is about the protocol alone: frames always race, and no tick is skipped."""
        setup = setup.for_agents()
        self._wire_seconds = _wire_seconds(setup, is_trial=is_trial)
        links = setup.emulation
        self.clock = Clock(
            links.crossing_seconds(_TYPICAL_BYTES) or links.swap_time_seconds or self._wire_seconds
        )
        self.clock.when_idle = self._tick_soon
        self._is_trial, self._will_tick = is_trial, False
        self._alarm: float | None = None
        self.packets: list[Packet] = []  # Delivered, for the engine to take.
        self.answered: list[Ticket] = []  # Committed or refused, for the engine to take.
        self.steering_listeners: list[Callable[[Steering], None]] = []
        self.on_reports: ReportWatcher | None = None
        self.on_step: Callable[[], None] | None = None  # Called after each of the controller's.
        self._order, self._setup, self._open_store = order, setup, open_store
        self._agent_policy = AgentPolicy(
            setup.agents_rules.policy_class(), setup.agents_rules.options
        )
        self._random = Random(f"network {setup.rules.seed}")
        self.controller = self._new_controller()
        self.links = SimLinks(
            len(order), setup.emulation, self.clock, self._random, self._wire_seconds
        )
        self._processes: dict[Process, _SimProcess] = {}
        self._process_of: dict[int, _SimProcess] = {}  # By slot.
        for slots in setup.runs_of_slots(len(order), _DEFAULT_PROCESSES):
            self._spawn(slots)

    def agents(self) -> list[Agent]:
        """Those that have begun an epoch, from the left."""
        groups = dict.fromkeys(process.group for process in self._process_of.values())
        return [agent for group in groups for agent in group.agents.values()]

    def submit(self, submissions: Sequence[Submission], sender: Sender | None = None) -> Receipt:
        receipt = self.controller.submit(submissions, self.clock.now, sender)
        self.step()
        return receipt

    def step(self) -> None:
        """Act on whatever has just changed in the controller."""
        controller = self.controller
        self.answered += controller.step(self.clock.now)
        if steering := controller.take_steering():
            for follow in self.steering_listeners:
                follow(steering)
        self.packets += controller.take_packets()
        if (due := controller.next_due(self.clock.now)) != self._alarm:
            self._alarm = due
            if due:
                self.clock.at(due, self.step)
        if not (self._will_tick or self._needs_no_ticks()):
            self._tick_soon()
        if self.on_step:
            self.on_step()
        self.clock.is_paused = True  # Only now can there be news for whoever runs the clock.
        for member, process in self._processes.items():
            if member.has_commands:
                frame = (process, member, member.take_commands().commands[:])
                self._send(process.from_controller, 0, self._handle_commands, *frame)
        if controller.phase is not Phase.SERVING and controller.unfinished:
            controller.check_available(self.clock.now)

    def inject(self, fault: Fault) -> None:
        self.controller.expect_fault()
        self._tick_soon()
        if fault.kind is FaultKind.CONTROLLER:
            self._restart_controller(fault.seconds)
        elif fault.kind in (FaultKind.CUT, FaultKind.BLACKHOLE):
            self.links.swallow(fault.slot, fault.seconds)
            if fault.kind is FaultKind.CUT:
                self._notice_loss(fault.slot, 0)
        elif (process := self._process_of[fault.slot]).alive:
            process.alive, slots = False, process.group.slots
            unnoticed = _PING_TIMEOUT_SECONDS if fault.kind is FaultKind.FREEZE else 0
            self._send(process.to_controller, unnoticed, self._on_exit, process, fault.seconds)
            for left_slot in (slots[0] - 1, slots[-1]):
                if 0 <= left_slot < len(self._order) - 1:
                    self._notice_loss(left_slot, unnoticed)

    def _new_id(self) -> int:
        return 1 + self._random.getrandbits(63)

    def _send(
        self, stream: _Stream, delay_seconds: float, action: Callable[..., None], *arguments: Any
    ) -> None:
        clock = self.clock
        if self._wire_seconds:
            delay_seconds += self._wire_seconds * self._random.random()
        arrival = clock.instant + int(delay_seconds * clock.per_second)
        if arrival > stream.last_arrival:
            stream.last_arrival = arrival
        clock.at_instant(stream.last_arrival, call, (action, *arguments))

    # The controller's side

    def _new_controller(self, committed: Committed | None = None) -> Controller:
        """Without a store, it takes over what its predecessor had committed."""
        setup, order, store = self._setup, self._order, None
        if self._open_store or not committed:
            committed = Committed.fresh("sim", order, BoundPolicy(setup.agents_rules, len(order)))
        if self._open_store:
            committed, store = self._open_store(committed)
        return Controller(committed, setup, self._new_id, self.clock.now, store)

    def _needs_no_ticks(self) -> bool:
        """They look for faults. To tick where we know of none would make slow links slow to run.

        If a bug should lose a message, the clock falls idle, and then it ticks too.
        """
        return self.controller.is_untroubled and self.links.are_whole and not self._is_trial

    def _tick_soon(self) -> None:
        if not self._will_tick:
            self._will_tick, controller, now = True, self.controller, self.clock.now
            # A recorded trace may be silent for days.
            silence_ends = controller.next_due(now) if controller.is_at_rest else None
            next_tick = (math.floor(now / TICK_SECONDS) + 1) * TICK_SECONDS
            self.clock.at(max(next_tick, silence_ends or 0), self._tick)

    def _tick(self) -> None:
        self._will_tick = False
        self.controller.tick(self.clock.now)
        self.step()

    def _hear(self, member: Process, epoch: int, reports: list[Report]) -> None:
        if member.present:
            if self.on_reports:
                self.on_reports(epoch, reports)
            self.controller.receive(member, epoch, reports, self.clock.now)
            self.step()

    def _restart_controller(self, seconds: float) -> None:
        """Only the committed line survives. The figures are carried over for the summary."""
        old, now = self.controller, self.clock.now
        self.controller = self._new_controller(old.committed)
        self.controller.count_on_from(old, now)
        for member, process in self._processes.items():
            member.present = False
            self.clock.after(seconds * self._random.random(), self._register, process)
        self._processes.clear()

    # The processes' side

    def _spawn(self, slots: range) -> None:
        process = _SimProcess(AgentGroup(slots, self._agent_policy))
        self._process_of.update(dict.fromkeys(slots, process))
        self._register(process)

    def _register(self, process: _SimProcess) -> None:
        if process.alive:
            process.member = self.controller.join(process.group.registration(), self.clock.now)
            self._processes[process.member] = process
            self.step()

    def _on_exit(self, process: _SimProcess, restart_seconds: float) -> None:
        if process.member and self._processes.pop(process.member, None):
            self.controller.leave(process.member, self.clock.now)
            self.step()
        self.clock.after(restart_seconds, self._spawn, process.group.slots)

    def _handle_commands(
        self, process: _SimProcess, member: Process, commands: list[Command]
    ) -> None:
        if not process.alive or process.member is not member:
            return
        self._carry_out(process, process.group.on_commands(commands, self.clock.now))

    def _carry_out(self, process: _SimProcess, outgoing: Outgoing) -> None:
        if outgoing.start:
            slots = process.group.slots
            for left_slot in range(max(slots[0] - 1, 0), min(slots.stop, len(self._order) - 1)):
                self._connect(left_slot)
        for slot, side, messages in outgoing.frames:
            self.links.ways[side][slot].put(messages, self.clock.instant)
        if outgoing.reports:
            self._report(process, outgoing.reports)

    def _report(self, process: _SimProcess, frame: ReportFrame) -> None:
        hearing = (process.member, frame.epoch, frame.reports[:])
        self._send(process.to_controller, 0, self._hear, *hearing)

    # The links

    def _connect(self, left_slot: int) -> None:
        """Bring a link up, if both of its agents have begun the same new epoch."""
        left, right = self._process_of[left_slot], self._process_of[left_slot + 1]
        if not (left.alive and right.alive and left.group.epoch == right.group.epoch):
            return
        if self.clock.now < (down_until := self.links.down_until[left_slot]):
            self.clock.at(down_until, self._connect, (left_slot,))
        elif left.group.epoch not in (self.links.epochs[left_slot], NO_EPOCH):
            ends = self._end(left_slot, RIGHT), self._end(left_slot + 1, LEFT)
            self.links.connect(left_slot, left.group.epoch, *ends)
            for process, slot, side in ((left, left_slot, RIGHT), (right, left_slot + 1, LEFT)):
                self._carry_out(process, process.group.on_link_up(slot, side))

    def _end(self, slot: int, side: Side) -> End:
        """Of the link on that side of the slot, for the present epoch."""
        process, clock, ways = self._process_of[slot], self.clock, self.links.ways
        group, epoch = process.group, process.group.epoch

        def deliver(messages: list[LinkMessage]) -> None:
            if process.alive:
                outgoing = group.on_frame(slot, side, epoch, messages, clock.now)
                for _, onward, frame in outgoing.frames:
                    ways[onward][slot].put(frame, clock.instant)
                if outgoing.reports:
                    self._report(process, outgoing.reports)

        return End(group.counters.by_slot[slot].link_ends[side], deliver)

    def _notice_loss(self, left_slot: int, after_seconds: float) -> None:
        def notice(slot: int, epoch: int) -> None:
            if (process := self._process_of[slot]).alive:
                self._carry_out(process, process.group.on_link_lost(left_slot, epoch))

        for slot in (left_slot, left_slot + 1):
            self._send(_Stream(), after_seconds, notice, slot, self.links.epochs[left_slot])


def _wire_seconds(setup: Setup, *, is_trial: bool) -> float:
    if setup.emulation.has_slow_links and not is_trial:
        return 0
    return _TIMED_WIRE_SECONDS if setup.is_timed else _WIRE_SECONDS
