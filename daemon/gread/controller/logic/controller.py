"""The door to the controller's logic, for clients, the agents' processes and a driver.

A driver passes events in, calls `step`, and sends what is in the processes' outboxes.
What the model makes of a request is an event like any other: `step` asks, and the driver answers.
"""

from collections.abc import Callable, Iterable, Sequence
from unicodedata import normalize

from gread import limits
from gread.controller.logic.committed import Committed, Store
from gread.controller.logic.epochs import LINKING, link_is_down
from gread.controller.logic.membership import Process
from gread.controller.logic.question import Answer, Question, answer_at_once
from gread.controller.logic.receipt import Receipt
from gread.controller.logic.recovery import Recovery
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.status import Phase, Status
from gread.controller.logic.suspicion import Suspicion
from gread.controller.logic.ticket import Sender, Submission, Ticket
from gread.controller.logic.traffic import TrafficCounts
from gread.controller.logic.views import layout_of, status_of
from gread.errors import GreadError, UnavailableError, UnknownNodeError
from gread.model.line import with_idle_nodes
from gread.model.outcome import Outcome
from gread.protocol.messages import NO_EPOCH
from gread.v1.cluster_pb2 import Registration, Report
from gread.values.layout import Layout
from gread.values.packet import Packet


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
        self._settings, self._nodes = settings, len(committed.nodes)
        self._new_id, self._store = new_id, store
        settings.check_fits(self._nodes)
        self._recovery = Recovery(committed, settings, new_id, now)
        self._packets, self._packets_sender = self._recovery.packets, Sender()
        self._traffic = TrafficCounts(self._nodes, settings.emulation)

    # What clients do

    def find(self, name: str) -> str:
        """The line's own spelling of a node's name."""
        return self._recovery.sequencer.entrance.find(name)

    def is_committed(self, request_id: str) -> bool:
        return request_id in self.committed.outcomes_by_id

    def submit(
        self, submissions: Sequence[Submission], now: float, sender: Sender | None = None
    ) -> Receipt:
        """Let a batch wait at the entrance, behind all earlier ones. Bad input refuses it whole."""
        tickets = self._recovery.sequencer.entrance.offer(submissions, sender or Sender(), now)
        return Receipt(self.committed.line_id, tickets)

    def submit_packets(self, packets: Sequence[Packet], sender: Sender | None = None) -> None:
        """Let packets wait for their time. If the policy fails on a sample, `sender` is told."""
        for name in {name for each in packets for name in (each.source, each.destination)}:
            if name not in self._recovery.sequencer.reported_slots:
                raise UnknownNodeError.named(name)
        self._packets.waiting += packets
        self._packets_sender = sender or Sender()

    def turn_away(self, sender: Sender, why: GreadError) -> None:
        """Answer so to the sender's requests that have not been taken yet."""
        self._recovery.sequencer.entrance.turn_away(sender, why)

    def withdraw(self, request_ids: Sequence[str], now: float) -> list[Outcome]:
        """The outcomes of those that are committed. The others will never be served."""
        tickets = self._recovery.sequencer.entrance.unanswered(request_ids)
        if any(ticket.is_taken or self._recovery.sequencer.question for ticket in tickets):
            if self.phase is Phase.SERVING:
                self._recovery.outages.on_planned_stop(now)
            self._recovery.recall(now, self._recovery.epochs.trouble() or LINKING)
        self._recovery.sequencer.entrance.withdraw(request_ids)
        outcomes = self.committed.outcomes_by_id
        return [outcomes[each] for each in request_ids if each in outcomes]

    def fresh_line(self, order: Sequence[str]) -> Committed:
        """A line for `reset`. This asks the policy for its first states, and changes nothing."""
        order = [normalize("NFC", name) for name in order] or self.committed.starting_order
        policy = self._recovery.sequencer.checker.model.policy
        return Committed.fresh(f"{self._new_id():x}", with_idle_nodes(order, self._nodes), policy)

    def reset(self, new: Committed, now: float) -> None:
        """Start a new line. The old one must have no unfinished requests."""
        old = self.committed
        new.earlier_totals = old.earlier_totals + old.totals
        sequencer = self._recovery.sequencer_for(new)
        if self._store:
            self._store.replace(new)
        self._recovery.sequencer, self._recovery.suspicion = sequencer, Suspicion()
        self._packets.keep_only(sequencer.reported_slots)
        self._recovery.outages.on_planned_stop(now)
        self._recovery.new_epoch(now, LINKING)

    # What processes do

    def join(self, offer: Registration, now: float) -> Process:
        process = self._recovery.membership.add(offer)
        self._recovery.new_epoch(now, LINKING)
        return process

    def leave(self, process: Process, now: float) -> None:
        self._recovery.leave(process, now)

    def receive(self, process: Process, epoch: int, reports: Iterable[Report], now: float) -> None:
        """Take a frame from a process."""
        process.silent_ticks, epochs = 0, self._recovery.epochs
        for report in reports:
            kind = report.WhichOneof("kind")
            if kind == "poll_reply":
                self._traffic.add(report.poll_reply)
                self._recovery.lookout.on_reply(process, report.poll_reply, epochs.epoch)
            elif epoch != epochs.epoch or epoch == NO_EPOCH:
                continue
            elif kind == "delivered":
                self._recovery.sequencer.on_delivered(report.delivered, now)
            elif kind == "settled":
                self._recovery.sequencer.on_settled(report.settled)
            elif kind == "arrived":
                self._packets.on_arrived(report.arrived, now)
            elif kind == "linked":
                epochs.unlinked.discard((report.linked.slot, report.linked.side))
                self._recovery.serve_if_linked(now)
            elif kind == "link_lost":
                lost = report.link_lost
                self._recovery.on_fault(now, link_is_down(lost.left_slot, lost.reason))
            elif kind == "failed" and report.failed.timed_out:
                self._recovery.on_timeout(report.failed.reason, now)
            elif kind == "failed":
                self._recovery.on_failure(report.failed, now)

    # What a driver does

    def step(
        self, now: float, ask: Callable[[Question], list[Answer] | None] = answer_at_once
    ) -> list[Ticket]:
        """Do all that can be done now. Returns the requests that are committed or refused.

        If `ask` has no answers yet, the driver brings them to `on_answers` when it has.
        """
        sequencer, packets, epochs = self._recovery.sequencer, self._packets, self._recovery.epochs
        sequencer.most_uncommitted = self._recovery.suspicion.most_uncommitted
        while True:
            if epochs.phase is Phase.SERVING:
                self._commit(now)
            if epochs.phase is Phase.SERVING and (packets.waiting or packets.under_way):
                self._admit_packets(now)
            sequencer.take_in(now)
            if sequencer.question or not (question := sequencer.next_question(now)):
                break
            sequencer.question = question
            if answers := ask(question):
                self.on_answers(question, answers)
        if epochs.phase is Phase.SERVING:
            sequencer.admit(self._recovery.membership.by_slot, now)
        answered, sequencer.answered = sequencer.answered, []
        return answered

    def take_packets(self) -> list[Packet]:
        """Those that have been delivered since the last call."""
        delivered, self._packets.delivered = self._packets.delivered, []
        return delivered

    def next_due(self, now: float) -> float | None:
        """When to call `step` again, even if nothing happens until then."""
        requests, packets = self._recovery.sequencer.entrance.waiting, self._packets.waiting
        for_request = (requests[0].submission.due_seconds or now) if requests else now
        for_packet = (packets[0].due_seconds or now) if packets else now
        if for_request <= now and for_packet <= now:
            return None
        return min(due for due in (for_request, for_packet) if due > now)

    def on_answers(self, question: Question, answers: list[Answer]) -> None:
        """A question that a fault has overtaken no longer counts."""
        if question is self._recovery.sequencer.question:
            self._recovery.sequencer.question = None
            self._recovery.sequencer.on_answers(question, answers)

    def _commit(self, now: float) -> None:
        sequencer = self._recovery.sequencer
        uncommitted = len(sequencer.window)
        sequencer.commit(self._store)
        has_work = uncommitted or self._packets.under_way
        if len(sequencer.window) < uncommitted or self._packets.delivered or not has_work:
            self._recovery.lookout.quiet_ticks = 0
            if not self._recovery.suspicion.is_resting:
                self._recovery.outages.on_progress(now)
        if sequencer.agents_are_astray:
            self._recovery.outages.on_planned_stop(now)
            self._recovery.new_epoch(now, LINKING)

    def _admit_packets(self, now: float) -> None:
        """The policy sees as many of them as the line can take as requests."""
        sequencer, sender = self._recovery.sequencer, self._packets_sender
        if sender.ended_by and sender.ends_at_refusal:
            self._packets.waiting.clear()
        entered = self._packets.admit(
            sequencer.reported_slots, self._recovery.membership.by_slot, now
        )
        if entered and (room := limits.SAMPLED_REQUESTS - sequencer.unfinished) > 0:
            sample = [Submission(p.source, p.destination, is_sample=True) for p in entered[:room]]
            sequencer.entrance.offer(sample, sender if sender.ends_at_refusal else Sender(), now)

    def tick(self, now: float) -> None:
        """Call every `TICK_SECONDS`, to catch the faults that close no socket."""
        self._recovery.tick(now)

    def poll(self) -> int:
        """Ask every process for its counts. Returns the number that the answers will bear."""
        return self._recovery.lookout.poll()

    def on_held_up(self, since: float, now: float) -> None:
        """This process has not run for a while, and so neither has the line."""
        self._recovery.outages.on_held_up(since, now)

    def expect_fault(self) -> None:
        """One is about to be injected, and so no request is to blame for it."""
        self._recovery.suspicion.excuse()

    def count_on_from(self, predecessor: "Controller", now: float) -> None:
        """For a simulated restart, which is one outage in one run's figures."""
        self._traffic, self._recovery.outages = predecessor._traffic, predecessor._recovery.outages
        packets = predecessor._packets
        self._packets.total, self._packets.total_bytes = packets.total, packets.total_bytes
        if predecessor.phase is Phase.SERVING:
            self._recovery.outages.on_fault(
                now, "the controller restarted", predecessor._recovery.stopped_at(now)
            )

    # What anyone may see

    @property
    def epoch(self) -> int:
        return self._recovery.epochs.epoch

    @property
    def phase(self) -> Phase:
        return self._recovery.epochs.phase

    @property
    def committed(self) -> Committed:
        return self._recovery.sequencer.committed

    @property
    def uncommitted(self) -> int:
        return len(self._recovery.sequencer.window)

    @property
    def waiting(self) -> int:
        return self._recovery.waiting

    @property
    def unfinished(self) -> int:
        return self._recovery.unfinished

    @property
    def is_at_rest(self) -> bool:
        """Nothing is on the line, so no tick would find anything."""
        is_empty = self.unfinished == self.waiting and self._recovery.lookout.links.is_owed_nothing
        return self.phase is Phase.SERVING and is_empty and not self._recovery.suspicion.is_resting

    @property
    def can_reset(self) -> bool:
        """Packets need not end first, as they may never do."""
        return self.phase is Phase.SERVING and not self._recovery.sequencer.unfinished

    def has_answers_to(self, poll: int) -> bool:
        return self._recovery.lookout.has_answers_to(poll)

    def check_available(self, now: float) -> None:
        """Raise if the line has been down for longer than callers wait."""
        if self.phase is not Phase.SERVING and self._recovery.outages.is_overdue(now):
            raise UnavailableError(
                f"{self._recovery.epochs.trouble()}, and `recovery_timeout_seconds` "
                f"({self._recovery.outages.timeout_seconds:g} s) has passed; "
                "bring it back, or allow more time"
            )

    def status(self) -> Status:
        return status_of(self._recovery, self._traffic)

    def layout(self) -> Layout:
        return layout_of(self._recovery, self._traffic, self._settings)
