"""The door to the controller's logic: epochs, and the traffic with the agents' processes.

Every fault has the same remedy. The epoch ends. Once every slot has an agent again, a new one
starts from the committed line, and once every link has come up in it, all uncommitted requests
run again. A driver passes events in, calls `step`, and sends what is in the processes' outboxes.
What the model makes of a request is an event like any other: `step` asks, and the driver answers.
"""

from collections.abc import Callable, Iterable, Sequence
from unicodedata import normalize

from msgspec import msgpack, structs

from gread import limits
from gread.controller.logic.autonomous import AutonomousSequencer
from gread.controller.logic.committed import Committed, Store
from gread.controller.logic.membership import Membership, Process
from gread.controller.logic.ordered import OrderedSequencer
from gread.controller.logic.outages import Outages
from gread.controller.logic.packets import Packets
from gread.controller.logic.question import Answer, Question, answer_at_once
from gread.controller.logic.receipt import Receipt
from gread.controller.logic.sequencer import Sequencer
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.status import Phase, ProcessStatus, Status
from gread.controller.logic.ticket import Sender, Submission, Ticket
from gread.controller.logic.traffic import LinkWatch, TrafficCounts
from gread.errors import GreadError, MismatchError, UnavailableError, UnknownNodeError
from gread.model.line import with_idle_nodes
from gread.protocol.messages import LEFT, NO_EPOCH, RIGHT, Side
from gread.v1.cluster_pb2 import Failed, PollReply, Registration, Report, Start
from gread.v1.link_pb2 import Node
from gread.values.layout import Layout
from gread.values.packet import Packet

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
        encoded_options: bytes = b"",
    ) -> None:
        """`new_id` gives the ids of epochs and lines, which must never repeat or be 0."""
        self.epoch = NO_EPOCH
        self.phase = Phase.GATHERING
        self._settings, self._nodes = settings, len(committed.nodes)
        self._new_id, self._store, self._encoded_options = new_id, store, encoded_options
        settings.check_fits(self._nodes)
        self._sequencer = self._sequencer_for(committed)
        self._membership = Membership(self._nodes, settings.rules)
        self._outages = Outages(settings.recovery_timeout_seconds, now)
        self._packets, self._packets_sender = Packets(), Sender()
        self._traffic = TrafficCounts(self._nodes, settings.emulation)
        self._link_watch = LinkWatch(settings.emulation)
        self._unlinked: set[tuple[int, Side]] = set()
        self._link_trouble = _LINKING
        self._failed_at: tuple[str, int] | None = None
        self._polls = self._tick_poll = 0
        self._quiet_ticks = 0

    # What clients do

    def find(self, name: str) -> str:
        """The line's own spelling of a node's name."""
        return self._sequencer.entrance.find(name)

    def is_committed(self, request_id: str) -> bool:
        return request_id in self.committed.outcomes_by_id

    def submit(
        self, submissions: Sequence[Submission], now: float, sender: Sender | None = None
    ) -> Receipt:
        """Let a batch wait at the entrance, behind all earlier ones. Bad input refuses it whole."""
        tickets = self._sequencer.entrance.offer(submissions, sender or Sender(), now)
        return Receipt(self.committed.line_id, tickets)

    def submit_packets(self, packets: Sequence[Packet], sender: Sender | None = None) -> None:
        """Let packets wait for their time. If the policy fails on a sample, `sender` is told."""
        for name in {name for each in packets for name in (each.source, each.destination)}:
            if name not in self._sequencer.reported_slots:
                raise UnknownNodeError.named(name)
        self._packets.waiting += packets
        self._packets_sender = sender or Sender()

    def withdraw(self, sender: Sender, why: GreadError) -> None:
        """Answer so to the sender's requests that have not been taken yet."""
        self._sequencer.entrance.turn_away(sender, why)

    def fresh_line(self, order: Sequence[str]) -> Committed:
        """A line for `reset`. This asks the policy for its first states, and changes nothing."""
        order = [normalize("NFC", name) for name in order] or self.committed.starting_order
        policy = self._sequencer.checker.model.policy
        return Committed.fresh(f"{self._new_id():x}", with_idle_nodes(order, self._nodes), policy)

    def reset(self, new: Committed, now: float) -> None:
        """Start a new line. The old one must have no unfinished requests."""
        old = self.committed
        new.earlier_totals = old.earlier_totals + old.totals
        sequencer = self._sequencer_for(new)
        if self._store:
            self._store.replace(new)
        self._sequencer = sequencer
        self._packets.keep_only(sequencer.reported_slots)
        self._outages.on_reset(now)
        self._new_epoch(now, _LINKING)

    # What processes do

    def join(self, offer: Registration, now: float) -> Process:
        process = self._membership.add(offer)
        self._new_epoch(now, _LINKING)
        return process

    def leave(self, process: Process, now: float) -> None:
        if process.present:
            self._membership.remove(process)
            self._on_fault(now, _LINKING)

    def receive(self, process: Process, epoch: int, reports: Iterable[Report], now: float) -> None:
        """Take a frame from a process."""
        process.silent_ticks = 0
        for report in reports:
            kind = report.WhichOneof("kind")
            if kind == "poll_reply":
                self._on_poll_reply(process, report.poll_reply)
            elif epoch != self.epoch or epoch == NO_EPOCH:
                continue
            elif kind == "delivered":
                self._sequencer.on_delivered(report.delivered, now)
            elif kind == "settled":
                self._sequencer.on_settled(report.settled)
            elif kind == "arrived":
                self._packets.on_arrived(report.arrived, now)
            elif kind == "linked":
                self._unlinked.discard((report.linked.slot, report.linked.side))
                self._serve_if_linked(now)
            elif kind == "link_lost":
                lost = report.link_lost
                self._on_fault(now, _link_is_down(lost.left_slot, lost.reason))
            elif kind == "failed" and report.failed.timed_out:
                self._sequencer.on_timeout(report.failed.reason)
            elif kind == "failed":
                self._on_failure(report.failed, now)

    # What a driver does

    def step(
        self, now: float, ask: Callable[[Question], list[Answer] | None] = answer_at_once
    ) -> list[Ticket]:
        """Do all that can be done now. Returns the requests that are committed or refused.

        If `ask` has no answers yet, the driver brings them to `on_answers` when it has.
        """
        sequencer, packets = self._sequencer, self._packets
        while True:
            if self.phase is Phase.SERVING:
                self._commit(now)
            if self.phase is Phase.SERVING and (packets.waiting or packets.under_way):
                self._admit_packets(now)
            sequencer.take_in(now)
            if sequencer.question or not (question := sequencer.next_question(now)):
                break
            sequencer.question = question
            if answers := ask(question):
                self.on_answers(question, answers)
        if self.phase is Phase.SERVING:
            sequencer.admit(self._membership.by_slot, now)
        answered, sequencer.answered = sequencer.answered, []
        return answered

    def take_packets(self) -> list[Packet]:
        """Those that have been delivered since the last call."""
        delivered, self._packets.delivered = self._packets.delivered, []
        return delivered

    def next_due(self, now: float) -> float | None:
        """When to call `step` again, even if nothing happens until then."""
        requests, packets = self._sequencer.entrance.waiting, self._packets.waiting
        times = (
            requests[0].submission.due_seconds if requests else None,
            packets[0].due_seconds if packets else None,
        )
        return min([time for time in times if time is not None and time > now], default=None)

    def on_answers(self, question: Question, answers: list[Answer]) -> None:
        """A question that a fault has overtaken no longer counts."""
        if question is self._sequencer.question:
            self._sequencer.question = None
            self._sequencer.on_answers(question, answers)

    def _commit(self, now: float) -> None:
        sequencer = self._sequencer
        uncommitted = len(sequencer.window)
        sequencer.commit(self._store)
        has_work = uncommitted or self._packets.under_way
        if len(sequencer.window) < uncommitted or self._packets.delivered or not has_work:
            self._quiet_ticks = 0
            self._outages.on_progress()
        if sequencer.agents_are_astray:
            self._outages.on_reset(now)
            self._new_epoch(now, _LINKING)

    def _admit_packets(self, now: float) -> None:
        """The policy sees as many of them as the line can take as requests."""
        sequencer, sender = self._sequencer, self._packets_sender
        if sender.ended_by and sender.ends_at_refusal:
            self._packets.waiting.clear()
        entered = self._packets.admit(sequencer.reported_slots, self._membership.by_slot, now)
        if entered and (room := limits.SAMPLED_REQUESTS - sequencer.unfinished) > 0:
            sample = [Submission(p.source, p.destination, is_sample=True) for p in entered[:room]]
            sequencer.entrance.offer(sample, sender if sender.ends_at_refusal else Sender(), now)

    def tick(self, now: float) -> None:
        """Call every `TICK_SECONDS`, to catch the faults that close no socket."""
        silent_ticks = left_slot = 0
        if self.epoch != NO_EPOCH and self.has_answers_to(self._tick_poll):
            self._quiet_ticks += 1
            silent_ticks, left_slot = self._link_watch.tick()
        for process in list(self._membership.processes):
            process.silent_ticks += 1
            if process.silent_ticks > _HUNG_TICKS:
                self.leave(process, now)
        crossing_ticks = self._link_watch.crossing_seconds / TICK_SECONDS
        overdue_ticks = self._quiet_ticks - crossing_ticks
        if self.phase is Phase.SERVING:
            if silent_ticks - crossing_ticks >= _STALLED_TICKS:
                self._on_fault(now, _link_is_down(left_slot, "it loses messages"))
            # If every process answers and none sends anything, yet we wait, something is lost.
            elif overdue_ticks > _STALLED_TICKS and (stall := self._describe_stall()):
                self._on_fault(now, stall)
        elif overdue_ticks > 1:  # The first may come right after the epoch has begun.
            left = min(min(slot, slot + side) for slot, side in self._unlinked)
            self._link_trouble = _link_is_down(left)
            if overdue_ticks > _UNLINKED_TICKS:
                self._new_epoch(now, self._link_trouble)
        self._tick_poll = self.poll()

    def poll(self) -> int:
        """Ask every process for its counts. Returns the number that the answers will bear."""
        self._polls += 1
        for process in self._membership.processes:
            process.new_command().poll.number = self._polls
        return self._polls

    def count_on_from(self, predecessor: "Controller", now: float) -> None:
        """For a simulated restart, which is one outage in one run's figures."""
        self._traffic, self._outages = predecessor._traffic, predecessor._outages
        packets = predecessor._packets
        self._packets.total, self._packets.total_bytes = packets.total, packets.total_bytes
        if predecessor.phase is Phase.SERVING:
            self._outages.on_fault(now, "the controller restarted")

    # What anyone may see

    @property
    def committed(self) -> Committed:
        return self._sequencer.committed

    @property
    def uncommitted(self) -> int:
        return len(self._sequencer.window)

    @property
    def waiting(self) -> int:
        """The requests and packets that wait for their time, or for room."""
        return len(self._sequencer.entrance.waiting) + len(self._packets.waiting)

    @property
    def unfinished(self) -> int:
        """All requests and packets that have been submitted, and are not done with."""
        packets = self._packets
        return self._sequencer.unfinished + len(packets.waiting) + len(packets.under_way)

    @property
    def is_at_rest(self) -> bool:
        """Nothing is on the line, so no tick would find anything."""
        is_empty = self.unfinished == self.waiting and self._link_watch.is_owed_nothing
        return self.phase is Phase.SERVING and is_empty

    @property
    def can_reset(self) -> bool:
        """Packets need not end first, as they may never do."""
        return self.phase is Phase.SERVING and not self._sequencer.unfinished

    def has_answers_to(self, poll: int) -> bool:
        return all(process.answered_poll >= poll for process in self._membership.processes)

    def check_available(self, now: float) -> None:
        """Raise if the line has been down for longer than callers wait."""
        if self.phase is not Phase.SERVING and self._outages.is_overdue(now):
            raise UnavailableError(
                f"{self._trouble()}, and `recovery_timeout_seconds` "
                f"({self._outages.timeout_seconds:g} s) has passed; "
                "bring it back, or allow more time"
            )

    def status(self) -> Status:
        committed, outages = self.committed, self._outages
        processes = sorted(self._membership.processes, key=lambda process: process.slots.start)
        return Status(
            phase=self.phase,
            trouble=self._trouble(),
            nodes=self._nodes,
            processes=tuple(
                ProcessStatus(p.slots, p.address, p.metrics_address) for p in processes
            ),
            line_id=committed.line_id,
            totals=committed.totals,
            earlier_totals=committed.earlier_totals,
            uncommitted=self.uncommitted,
            waiting=self.waiting,
            unfinished=self.unfinished,
            link_messages=dict(self._traffic.link_messages),
            contention=self._traffic.contention,
            packets=self._packets.total,
            packet_bytes=self._packets.total_bytes,
            faults=outages.faults,
            last_fault=outages.last_fault,
            recoveries=outages.recoveries,
            recovery_seconds_total=outages.recovery_seconds_total,
            last_recovery_seconds=outages.recovery_seconds[-1] if outages.recoveries else 0,
        )

    def layout(self) -> Layout:
        committed, settings, rules = self.committed, self._settings, self._settings.rules
        return Layout(
            line_id=committed.line_id,
            order=committed.order(),
            sublists=committed.sublist_sizes(self._sequencer.checker.model.policy),
            **structs.asdict(committed.totals),
            policy=rules.policy_name,
            seed=rules.seed,
            swap_cost=rules.swap_cost,
            trouble=self._trouble(),
            link_messages=dict(self._traffic.link_messages),
            faults=self._outages.faults,
            recovery_seconds=list(self._outages.recovery_seconds),
            autonomous=settings.autonomous,
            contention=structs.asdict(self._traffic.contention) if settings.autonomous else {},
            last_fault=self._outages.last_fault,
            packets=self._packets.total,
            packet_bytes=self._packets.total_bytes,
            link_rate=settings.emulation.link_rate,
            bytes_rightward=list(self._traffic.bytes_rightward),
            bytes_leftward=list(self._traffic.bytes_leftward),
        )

    # Epochs

    def _sequencer_for(self, committed: Committed) -> Sequencer:
        kind = AutonomousSequencer if self._settings.autonomous else OrderedSequencer
        return kind(committed, self._settings)

    def _trouble(self) -> str:
        link_trouble = "" if self.phase is Phase.SERVING else self._link_trouble
        return self._membership.describe_gap() or link_trouble

    def _describe_stall(self) -> str:
        """The oldest that is on the line, or nothing if all is off it."""
        sequencer, slots = self._sequencer, self._sequencer.reported_slots
        lost: Submission | Packet | None = next(iter(self._packets.under_way.values()), None)
        if sequencer.running:
            lost = sequencer.window[min(sequencer.running)].submission
        if not lost:
            return ""
        return (
            f"a link loses the messages of a {'request' if sequencer.running else 'packet'} "
            f"from slot {slots[lost.source]} to slot {slots[lost.destination]}"
        )

    def _on_poll_reply(self, process: Process, reply: PollReply) -> None:
        process.answered_poll = reply.number
        self._traffic.add(reply)
        if reply.epoch == self.epoch:
            self._link_watch.add(reply)
        if reply.link_ends or any(reply.link_messages.values()):
            self._quiet_ticks = 0

    def _on_failure(self, failure: Failed, now: float) -> None:
        """A bad frame fails once. A policy that differs in the agents fails at each attempt."""
        why = f"an agent failed where the model did not: {failure.reason}"
        if failure.is_bug:
            why = f"an agent met a bug in gread; please report this:\n{failure.reason}"
        progress = (self.committed.line_id, self.committed.totals.requests)
        if progress == self._failed_at:
            raise MismatchError(why)
        self._failed_at = progress
        self._on_fault(now, why)

    def _on_fault(self, now: float, link_trouble: str) -> None:
        if self.phase is Phase.SERVING:
            self._outages.on_fault(now, self._membership.describe_gap() or link_trouble)
        self._new_epoch(now, link_trouble)

    def _new_epoch(self, now: float, link_trouble: str) -> None:
        """End the epoch, and start another if every slot has an agent.

        A new epoch has all links down at first, so only its caller knows which one is to blame.
        """
        self._link_trouble = link_trouble
        self.epoch, self.phase, self._quiet_ticks = NO_EPOCH, Phase.GATHERING, 0
        if not self._membership.is_complete():
            return
        self.epoch, self.phase = self._new_id(), Phase.LINKING
        self._sequencer.start_over()
        self._packets.start_over()
        self._link_watch = LinkWatch(self._settings.emulation)
        for process in self._membership.processes:
            for command in process.take_commands().commands:
                if command.HasField("poll"):
                    process.new_command().CopyFrom(command)
            process.new_command().start.CopyFrom(self._start_for(process))
        links = range(self._nodes - 1)
        self._unlinked = {(left, RIGHT) for left in links} | {(left + 1, LEFT) for left in links}
        self._serve_if_linked(now)

    def _start_for(self, process: Process) -> Start:
        settings, nodes = self._settings, self.committed.nodes
        return Start(
            epoch=self.epoch,
            line_nodes=self._nodes,
            nodes=[Node(name=nodes[slot].name, state=nodes[slot].state) for slot in process.slots],
            right_address=self._membership.right_address(process),
            options=self._encoded_options,
            seed=settings.rules.seed,
            swap_cost=settings.rules.swap_cost,
            autonomous=settings.autonomous,
            emulation=msgpack.encode(settings.emulation),
        )

    def _serve_if_linked(self, now: float) -> None:
        if self.phase is Phase.LINKING and not self._unlinked:
            self.phase, self._quiet_ticks = Phase.SERVING, 0
            self._outages.on_serving(now)


def _link_is_down(left_slot: int, reason: str = "") -> str:
    down = f"the link between slots {left_slot} and {left_slot + 1} is down"
    return f"{down}, as {reason}" if reason else down
