"""The controller's logic, free of I/O: epochs, and the traffic with the agents' processes.

Every fault has the same remedy. The epoch ends. Once every slot has an agent again, a new one
starts from the committed line, and once every link has come up in it, all uncommitted requests
run again. A driver passes events in, calls `step`, and sends what is in the members' outboxes.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from unicodedata import normalize

from msgspec import structs

from gread import limits
from gread.controller.logic.committed import Committed, Store
from gread.controller.logic.layout import Layout, sublist_sizes
from gread.controller.logic.membership import Member, Membership
from gread.controller.logic.outages import Outages
from gread.controller.logic.sequencer import Sequencer
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.status import Contention, Phase, ProcessStatus, Status
from gread.controller.logic.ticket import Submission, Ticket
from gread.errors import InputError, MismatchError, UnavailableError
from gread.model.line import with_idle_nodes
from gread.protocol import control
from gread.protocol.control import NO_EPOCH
from gread.protocol.messages import KINDS, LEFT, RIGHT, Side

TICK_SECONDS = 1.0
# Patience is counted in ticks, not seconds, so that a controller that was itself held up does not
# blame the agents. A dead or frozen process is noticed sooner, by its stream.
_HUNG_TICKS = 60
_STALLED_TICKS = 5
_UNLINKED_TICKS = 10  # Longer than an attempt to connect may take.
_LINKING = "the links are coming up"


class Controller:
    def __init__(
        self,
        committed: Committed,
        settings: ControllerSettings,
        new_id: Callable[[], int],
        now: float,
        store: Store | None = None,
    ) -> None:
        """`new_id` gives the ids of epochs and lines, which must never repeat or be 0."""
        self.settings = settings
        self.nodes = len(committed.nodes)
        if self.nodes * settings.emulation.node_bytes > limits.LINE_BYTES:
            raise InputError(
                f"--node-bytes is {settings.emulation.node_bytes:,}; on {self.nodes:,} nodes give "
                f"at most {limits.LINE_BYTES // self.nodes:,}"
            )
        self.sequencer = self._sequencer_for(committed)
        self.membership = Membership(self.nodes, settings.rules)
        self.outages = Outages(settings.recovery_timeout_seconds, now)
        self.link_messages = Counter(dict.fromkeys(KINDS, 0))
        self.epoch = NO_EPOCH
        self.phase = Phase.GATHERING
        self._contention = Contention()
        self._new_id, self._store = new_id, store
        self._unlinked: set[tuple[int, Side]] = set()
        self._link_trouble = _LINKING
        self._failed_at: tuple[str, int] | None = None
        self._polls = self._tick_poll = 0
        self._quiet_ticks = 0

    @property
    def serving(self) -> bool:
        return self.phase is Phase.SERVING

    def check(self, submissions: list[Submission]) -> None:
        self.sequencer.check(submissions)

    def find(self, name: str) -> str:
        return self.sequencer.find(name)

    def ticket_of_id(self, request_id: str) -> Ticket | None:
        return self.sequencer.ticket_of_id(request_id)

    def has_room(self) -> bool:
        return self.sequencer.has_room()

    def submit(self, submission: Submission, now: float) -> Ticket:
        return self.sequencer.submit(submission, now)

    def status(self) -> Status:
        committed, outages = self.committed, self.outages
        members = sorted(self.membership.members, key=lambda member: member.slots.start)
        return Status(
            phase=self.phase,
            trouble=self.trouble(),
            nodes=self.nodes,
            processes=tuple(ProcessStatus(m.slots, m.address, m.metrics_address) for m in members),
            line_id=committed.line_id,
            totals=committed.totals,
            earlier_totals=committed.earlier_totals,
            uncommitted=len(self.sequencer.window),
            link_messages=dict(self.link_messages),
            contention=self._contention,
            faults=outages.faults,
            recoveries=outages.recoveries,
            recovery_seconds_total=outages.recovery_seconds_total,
            last_recovery_seconds=outages.recovery_seconds[-1] if outages.recoveries else 0,
        )

    @property
    def committed(self) -> Committed:
        return self.sequencer.committed

    def join(self, offer: control.Register, now: float) -> Member:
        member = self.membership.add(offer)
        self._new_epoch(now, _LINKING)
        return member

    def leave(self, member: Member, now: float) -> None:
        if member.present:
            self.membership.remove(member)
            self._on_fault(now, _LINKING)

    def receive(
        self, member: Member, epoch: int, reports: Iterable[control.Report], now: float
    ) -> None:
        """Take a frame from a process."""
        member.silent_ticks = 0
        for report in reports:
            if isinstance(report, control.Pulse):
                self._on_pulse(member, report)
            elif epoch != self.epoch or epoch == NO_EPOCH:
                continue
            elif isinstance(report, control.Delivered):
                self.sequencer.on_delivered(report, now)
            elif isinstance(report, control.Settled):
                self.sequencer.on_settled(report)
            elif isinstance(report, control.Linked):
                self._unlinked.discard((report.slot, report.side))
                self._serve_if_linked(now)
            elif isinstance(report, control.LinkLost):
                self._on_fault(now, _link_is_down(report.left_slot))
            elif isinstance(report, control.Failed):
                self._on_failure(f"an agent failed where the model did not: {report.reason}", now)

    def step(self, now: float) -> list[Ticket]:
        """Send the requests whose turn has come, and commit those that are done."""
        if not self.serving:
            return []
        members = self.membership.by_slot
        for enter in self.sequencer.admit(now):
            members[enter.slot].outbox.append(enter)
        tickets = self.sequencer.commit(self._store)
        if tickets or not self.sequencer.window:
            self._quiet_ticks = 0
            self.outages.on_progress()
        return tickets

    def tick(self, now: float) -> None:
        """Call every `TICK_SECONDS`, to catch the faults that close no socket."""
        if self.epoch != NO_EPOCH and self.has_answers_to(self._tick_poll):
            self._quiet_ticks += 1
        for member in list(self.membership.members):
            member.silent_ticks += 1
            if member.silent_ticks > _HUNG_TICKS:
                self.leave(member, now)
        # If every process answers and none sends anything, yet we wait, a message has been lost.
        slowest_link_seconds = self.settings.emulation.delay_seconds(1)
        overdue_ticks = self._quiet_ticks - math.ceil(slowest_link_seconds / TICK_SECONDS)
        if self.serving:
            if overdue_ticks > _STALLED_TICKS and self.sequencer.window:
                self._on_fault(now, self._describe_stall())
        elif overdue_ticks > 1:  # The first may come right after the epoch has begun.
            left = min(min(slot, slot + side) for slot, side in self._unlinked)
            self._link_trouble = _link_is_down(left)
            if overdue_ticks > _UNLINKED_TICKS:
                self._new_epoch(now, self._link_trouble)
        self._tick_poll = self.poll()

    def poll(self) -> int:
        """Ask every process for its counts. Returns the number that the answers will bear."""
        self._polls += 1
        for member in self.membership.members:
            member.outbox.append(control.Poll(self._polls))
        return self._polls

    def has_answers_to(self, poll: int) -> bool:
        return all(member.answered_poll >= poll for member in self.membership.members)

    def reset(self, order: Sequence[str], now: float) -> None:
        """Start a new line. The old one must have no uncommitted requests."""
        order = [normalize("NFC", name) for name in order]
        order = with_idle_nodes(order or self.committed.starting_order, self.nodes)
        committed = Committed.fresh(f"{self._new_id():x}", order, self.sequencer.model.policy)
        committed.earlier_totals = self.committed.earlier_totals + self.committed.totals
        sequencer = self._sequencer_for(committed)
        if self._store:
            self._store.replace(committed)
        self.sequencer = sequencer
        self.outages.on_reset(now)
        self._new_epoch(now, _LINKING)

    def trouble(self) -> str:
        """Why the line is not serving, or nothing if it is."""
        if gap := self.membership.first_gap():
            if len(gap) == 1:
                return f"the agent of slot {gap[0]} is down"
            return f"the agents of slots {gap[0]} to {gap[-1]} are down"
        return "" if self.serving else self._link_trouble

    def check_available(self, now: float) -> None:
        """Raise if the line has been down for longer than callers wait."""
        if not self.serving and self.outages.is_overdue(now):
            raise UnavailableError(
                f"{self.trouble()}, and --recovery-timeout ({self.outages.timeout_seconds:g} s) "
                "has passed; bring it back, or allow more time"
            )

    def layout(self) -> Layout:
        committed, rules = self.committed, self.settings.rules
        return Layout(
            line_id=committed.line_id,
            order=committed.order(),
            sublists=sublist_sizes(committed, self.sequencer.model.policy),
            **structs.asdict(committed.totals),
            policy=rules.policy_name,
            seed=rules.seed,
            swap_cost=rules.swap_cost,
            trouble=self.trouble(),
            link_messages=dict(self.link_messages),
            faults=self.outages.faults,
            recovery_seconds=list(self.outages.recovery_seconds),
        )

    def _sequencer_for(self, committed: Committed) -> Sequencer:
        settings = self.settings
        return Sequencer(committed, settings.rules, settings.emulation, settings.in_flight)

    def _on_pulse(self, member: Member, pulse: control.Pulse) -> None:
        member.answered_poll = pulse.poll
        for kind in KINDS:
            if sent := pulse.link_messages.get(kind):
                self.link_messages[kind] += sent
                self._quiet_ticks = 0

    def _on_failure(self, why: str, now: float) -> None:
        """A bad frame fails once. A policy that differs in the agents fails at each attempt."""
        progress = (self.committed.line_id, self.committed.totals.requests)
        if progress == self._failed_at:
            raise MismatchError(why)
        self._failed_at = progress
        self._on_fault(now, why)

    def _describe_stall(self) -> str:
        oldest = self.sequencer.window[0]
        return (
            f"a link loses the messages of a request from slot {oldest.source_slot} "
            f"to slot {oldest.destination_slot}"
        )

    def _on_fault(self, now: float, link_trouble: str) -> None:
        if self.serving:
            self.outages.on_fault(now)
        self._new_epoch(now, link_trouble)

    def _new_epoch(self, now: float, link_trouble: str) -> None:
        """End the epoch, and start another if every slot has an agent.

        A new epoch has all links down at first, so only its caller knows which one is to blame.
        """
        self._link_trouble = link_trouble
        self.epoch, self.phase, self._quiet_ticks = NO_EPOCH, Phase.GATHERING, 0
        if not self.membership.is_complete():
            return
        self.epoch, self.phase = self._new_id(), Phase.LINKING
        self.sequencer.start_over()
        rules = self.settings.rules
        for member in self.membership.members:
            member.outbox[:] = [c for c in member.outbox if isinstance(c, control.Poll)]
            member.outbox.append(
                control.Start(
                    self.epoch,
                    self.nodes,
                    self.committed.nodes[member.slots.start : member.slots.stop],
                    self.membership.right_address(member),
                    rules.options,
                    rules.seed,
                    rules.swap_cost,
                    self.settings.emulation,
                )
            )
        links = range(self.nodes - 1)
        self._unlinked = {(left, RIGHT) for left in links} | {(left + 1, LEFT) for left in links}
        self._serve_if_linked(now)

    def _serve_if_linked(self, now: float) -> None:
        if not self._unlinked and not self.serving:
            self.phase, self._quiet_ticks = Phase.SERVING, 0
            self.outages.on_serving(now)


def _link_is_down(left_slot: int) -> str:
    return f"the link between slots {left_slot} and {left_slot + 1} is down"
