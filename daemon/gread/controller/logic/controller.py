"""The door to the controller's logic, for clients, the agents' processes and a driver.

A driver passes events in, calls `step`, and sends what is in the processes' outboxes.
What the model makes of a request is an event like any other: `step` asks, and the driver answers.

Every fault has the same remedy. The epoch ends. Once every slot has an agent again, a new one
starts from the committed line, and once every link has come up in it, all that is uncommitted
runs again.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from unicodedata import normalize

from gread import limits
from gread.binding.rules import Rules
from gread.controller.logic.added_time import AddedTime
from gread.controller.logic.changes import SettingChanges
from gread.controller.logic.client_packets import ClientPackets
from gread.controller.logic.committed import Commit, Committed, Store
from gread.controller.logic.entrance import WITHDRAWN
from gread.controller.logic.epochs import LINKING, Epochs, link_is_down, terms_of
from gread.controller.logic.membership import Membership, Process
from gread.controller.logic.modes import sequencer_for, with_fresh_policy
from gread.controller.logic.outages import Outages
from gread.controller.logic.packets import Packets
from gread.controller.logic.polling import Polling
from gread.controller.logic.question import Answer, Question, answer_at_once
from gread.controller.logic.receipt import Receipt
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.status import Phase, Status
from gread.controller.logic.ticket import Sender, Submission, Ticket
from gread.controller.logic.traffic import TrafficCounts
from gread.controller.logic.views import layout_of, status_of
from gread.errors import GreadError, MismatchError, UnavailableError, UnknownNodeError
from gread.model.line import with_idle_nodes
from gread.model.outcome import Outcome, Totals
from gread.protocol.messages import NO_EPOCH
from gread.v1.cluster_pb2 import Failed, Registration, Report, Start
from gread.values.events import Steering
from gread.values.layout import Layout
from gread.values.packet import Packet

_PERHAPS_A_GUESS = (
    "the two states may have been a guess that never held, so requests now go one at a time"
)


class Controller:
    def __init__(
        self,
        committed: Committed,
        settings: ControllerSettings,
        new_id: Callable[[], int],
        now: float,
        store: Store | None = None,
        encode_options: Callable[[Rules], bytes] = lambda rules: b"",
    ) -> None:
        """`new_id` gives the ids of epochs and lines, which must never repeat or be 0.

        `encode_options` is for agents that do not have the policy's options already.
        """
        self._started, self._nodes = settings, len(committed.nodes)
        self._new_id, self._store, self._encode_options = new_id, store, encode_options
        settings.check_fits(self._nodes)
        changes = committed.setting_changes
        # A reset or a new policy replaces it.
        self._sequencer = sequencer_for(committed, changes.applied_to(settings))
        self._packets, self._packets_sender = Packets(), Sender()
        self._client_packets = ClientPackets(self._packets, settings.emulation.payload_bytes)
        agents_rules = None if settings.for_agents().steered else settings.rules
        self._membership = Membership(self._nodes, agents_rules)
        self._epochs = Epochs(self._membership, new_id, self._terms(changes, self.settings))
        self._polling = Polling(self._membership, self.settings.emulation)
        self._outages = Outages(settings.recovery_timeout_seconds, now)
        self._traffic = TrafficCounts(self._nodes)
        self.added_time = AddedTime(now)
        self._failed_at: tuple[str, Totals] | None = None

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
        entrance, sender = self._sequencer.entrance, sender or Sender()
        entrance.check(submissions)
        if packets := [each for each in submissions if each.as_packet]:
            self._client_packets.check(packets)
            tickets = [
                self._client_packets.offer(each, sender, now)
                if each.as_packet
                else entrance.offer([each], sender, now)[0]
                for each in submissions
            ]
        else:
            tickets = entrance.offer(submissions, sender, now)
        return Receipt(self.committed.line_id, tickets)

    def submit_packets(self, packets: Sequence[Packet], sender: Sender | None = None) -> None:
        """Let packets wait for their time. If the policy fails on a sample, `sender` is told."""
        for name in {name for each in packets for name in (each.source, each.destination)}:
            if name not in self._sequencer.reported_slots:
                raise UnknownNodeError.named(name)
        self._packets.waiting += packets
        self._packets_sender = sender or Sender()

    def turn_away(self, sender: Sender, why: GreadError) -> None:
        """Answer so to the sender's requests and packets that have not been taken yet."""
        self._sequencer.entrance.turn_away(sender, why)
        self._client_packets.turn_away(lambda ticket: ticket.sender is sender, why)

    def withdraw(self, request_ids: Sequence[str], now: float) -> list[Outcome]:
        """The outcomes of those that are committed. The others will never be served."""
        tickets = self._sequencer.entrance.unanswered(request_ids)
        is_asking = self._sequencer.question and self._sequencer.question.tickets
        if any(ticket.is_taken or is_asking for ticket in tickets):
            self._sequencer.recall()
            self._interrupt_line(now)
        self._sequencer.entrance.withdraw(request_ids)
        ids = set(request_ids)
        self._client_packets.turn_away(lambda ticket: ticket.submission.id in ids, WITHDRAWN)
        outcomes = self.committed.outcomes_by_id
        return [outcomes[each] for each in request_ids if each in outcomes]

    def fresh_line(self, order: Sequence[str]) -> Committed:
        """A line for `reset`. This asks the policy for its first states, and changes nothing."""
        order = [normalize("NFC", name) for name in order] or self.committed.starting_order
        policy = self._sequencer.checker.model.policy
        return Committed.fresh(f"{self._new_id():x}", with_idle_nodes(order, self._nodes), policy)

    def reset(self, new: Committed, now: float) -> None:
        """Start a new line. No client may be waiting for a request of the old one."""
        old = self.committed
        new.earlier_totals = old.earlier_totals + old.totals
        new.setting_changes = old.setting_changes
        sequencer = sequencer_for(new, self.settings)
        if self._store:
            self._store.replace(new)
        self._sequencer = sequencer
        self.added_time.start_anew()
        self._client_packets.on_reset(sequencer.reported_slots)
        self._outages.on_planned_stop(now)
        self._new_epoch(now, LINKING)

    def configure(
        self, policy: str | None, options: Mapping[str, str], links: Mapping[str, float], now: float
    ) -> None:
        """Begin a new epoch with other settings. If they are refused, nothing has changed."""
        committed, sequencer = self.committed, self._sequencer
        changes = committed.setting_changes.then(self._started, policy, options, links)
        settings = changes.applied_to(self._started)
        terms = self._terms(changes, settings)
        commit = Commit({}, [], committed.totals, setting_changes=changes)
        if policy is not None or options:
            sequencer, commit.changes = with_fresh_policy(sequencer, settings)
        sequencer.store(commit, self._store)
        self._sequencer, sequencer.settings, self._epochs.terms = sequencer, settings, terms
        self._interrupt_line(now)

    def arrange(self, order: Sequence[str]) -> None:
        self._sequencer.arrange(order)

    def _interrupt_line(self, now: float) -> None:
        """A new epoch that is no fault. An outage under way keeps its cause and its deadline."""
        if self.phase is Phase.SERVING:
            self._outages.on_planned_stop(now)
        self._new_epoch(now, self._epochs.trouble() or LINKING)

    def _terms(self, changes: SettingChanges, settings: ControllerSettings) -> Start:
        return terms_of(settings, changes.policy, self._encode_options(settings.agents_rules))

    # What processes do

    def join(self, offer: Registration, now: float) -> Process:
        process = self._membership.add(offer, self.added_time)
        self._new_epoch(now, LINKING)
        return process

    def leave(self, process: Process, now: float) -> None:
        if process.present:
            stopped_at = self._stopped_at(now)
            self._membership.remove(process)
            # Its neighbour may have been quicker, and reported a link.
            self._outages.on_cause(self._membership.describe_gap())
            self._on_fault(now, LINKING, stopped_at)

    def receive(self, process: Process, epoch: int, reports: Iterable[Report], now: float) -> None:
        """Take a frame from a process."""
        process.silent_ticks, epochs, added = 0, self._epochs, self.added_time
        for report in reports:
            kind = report.WhichOneof("kind")
            if kind == "poll_reply":
                self._traffic.add(report.poll_reply)
                self._polling.on_reply(process, report.poll_reply, epochs.epoch)
            elif epoch != epochs.epoch or epoch == NO_EPOCH:
                continue
            elif kind == "delivered":
                request = self._sequencer.on_delivered(report.delivered, now)
                added.cause_time = report.ideal_time
                if not request.is_sample:
                    delivered_at = now - report.delivered.kept_seconds
                    added.on_delivery(added.cause_time, request.due_seconds or 0, delivered_at)
            elif kind == "settled":
                self._sequencer.on_settled(report.settled)
                added.cause_time = report.ideal_time
            elif kind == "arrived":
                packet = self._packets.on_arrived(report.arrived, now)
                added.cause_time = report.ideal_time
                due_time = packet.due_seconds or 0
                packet.added_seconds = added.on_delivery(added.cause_time, due_time, now)
            elif kind == "dropped":
                self._packets.on_dropped(report.dropped)
                self._traffic.add_drop(report.dropped)
            elif kind == "linked":
                epochs.unlinked.discard((report.linked.slot, report.linked.side))
                self._serve_if_linked(now)
            elif kind == "link_lost":
                lost = report.link_lost
                self._on_fault(now, link_is_down(lost.left_slot, lost.reason))
            elif kind == "failed" and report.failed.timed_out:
                self._on_timeout(report.failed.reason, now)
            elif kind == "failed":
                self._on_failure(report.failed, now)

    # What a driver does

    def step(
        self, now: float, ask: Callable[[Question], list[Answer] | None] = answer_at_once
    ) -> list[Ticket]:
        """Do all that can be done now. Returns the requests that are committed or refused.

        If `ask` has no answers yet, the driver brings them to `on_answers` when it has.
        """
        sequencer, epochs = self._sequencer, self._epochs
        while True:
            if epochs.phase is Phase.SERVING:
                self._commit(now)
            if epochs.phase is Phase.SERVING:
                self._admit_packets(now)
            sequencer.take_in(now)
            if sequencer.question or not (question := sequencer.next_question(now)):
                break
            sequencer.question = question
            if answers := ask(question):
                self.on_answers(question, answers)
        if epochs.phase is Phase.SERVING:
            sequencer.admit(self._membership.by_slot, now)
        answered, sequencer.answered = sequencer.answered, []
        return answered

    def take_packets(self) -> list[Packet]:
        """Those that have been delivered since the last call."""
        delivered, self._packets.delivered = self._packets.delivered, []
        return delivered

    def take_dropped_packets(self) -> list[Packet]:
        dropped, self._packets.dropped = self._packets.dropped, []
        return dropped

    def answer_packets(self, delivered: Sequence[Packet]) -> list[Ticket]:
        """Returns the tickets of those that clients have sent."""
        starting_slots = self._sequencer.checker.model.line.numbers
        return self._client_packets.on_delivered(delivered, starting_slots)

    def take_steering(self) -> Steering | None:
        return self._sequencer.take_steering()

    def next_due(self, now: float) -> float | None:
        """When to call `step` again, even if nothing happens until then."""
        requests, packets = self._sequencer.entrance.waiting, self._packets.waiting
        for_request = (requests[0].submission.due_seconds or now) if requests else now
        for_packet = (packets[0].due_seconds or now) if packets else now
        if for_request <= now and for_packet <= now:
            return None
        return min(due for due in (for_request, for_packet) if due > now)

    def on_answers(self, question: Question, answers: list[Answer]) -> None:
        """A question that a fault has overtaken no longer counts."""
        if question is self._sequencer.question:
            self._sequencer.question = None
            self._sequencer.on_answers(question, answers)

    def _commit(self, now: float) -> None:
        sequencer = self._sequencer
        uncommitted = sequencer.uncommitted
        sequencer.commit(self._store)
        has_work = uncommitted or self._packets.under_way
        if sequencer.uncommitted < uncommitted or self._packets.delivered or not has_work:
            self._polling.quiet_ticks = 0
            if not self._sequencer.crash_loops.is_resting:
                self._outages.on_progress(now)
        if sequencer.needs_new_epoch:
            self._outages.on_planned_stop(now)
            self._new_epoch(now, LINKING)

    def _admit_packets(self, now: float) -> None:
        sequencer, packets, sender = self._sequencer, self._packets, self._packets_sender
        entered = []
        if packets.waiting or packets.under_way:
            if sender.ended_by and sender.ends_at_refusal:
                packets.waiting.clear()
            entered = packets.admit(sequencer.reported_slots, self._membership.by_slot, now)
            self._client_packets.on_entered(entered)
        sequencer.show_packets(entered, sender, now)

    def tick(self, now: float) -> None:
        """Call every `TICK_SECONDS`, to catch the faults that close no socket."""
        epochs, polling = self._epochs, self._polling
        for process in polling.begin_tick(in_epoch=epochs.epoch != NO_EPOCH):
            self.leave(process, now)
        if epochs.phase is Phase.SERVING:
            self._sequencer.crash_loops.tick()
            if (left_slot := polling.losing_link) is not None:
                self._on_fault(now, link_is_down(left_slot, "it loses messages"))
            # If every process answers and none sends anything, yet we wait, something is lost.
            elif polling.is_stalled and (lost := self._oldest_on_line()):
                self._on_fault(now, f"a link loses the messages of {lost}")
        elif polling.overdue_ticks > 1:  # The first may come right after the epoch has begun.
            epochs.blame_unlinked()
            if polling.links_are_overdue:
                self._new_epoch(now, epochs.link_trouble)
        polling.end_tick(now)

    def poll(self) -> int:
        """Ask every process for its counts. Returns the number that the answers will bear."""
        return self._polling.poll()

    def on_held_up(self, since: float, now: float) -> None:
        """This process has not run for a while, and so neither has the line."""
        self._outages.on_held_up(since, now)

    def expect_fault(self) -> None:
        """One is about to be injected, and so no request is to blame for it."""
        self._sequencer.crash_loops.excuse()

    def count_on_from(self, predecessor: "Controller", now: float) -> None:
        """For a simulated restart, which is one outage in one run's figures."""
        self._traffic, self._outages = predecessor._traffic, predecessor._outages
        packets = predecessor._packets
        self._packets.total, self._packets.total_bytes = packets.total, packets.total_bytes
        if predecessor.phase is Phase.SERVING:
            self._outages.on_fault(now, "the controller restarted", predecessor._stopped_at(now))

    # What a fault does

    def _on_timeout(self, reason: str, now: float) -> None:
        if self._sequencer.on_timeout(reason):
            self._on_fault(now, f"{reason}; {_PERHAPS_A_GUESS}")
            self._sequencer.crash_loops.on_doubtful_timeout()
            self._sequencer.recall()
            self._new_epoch(now, LINKING)

    def _on_failure(self, failure: Failed, now: float) -> None:
        """A bad frame fails once. A policy that differs in the agents fails at each attempt."""
        why = f"an agent failed where the model did not: {failure.reason}"
        if failure.is_bug:
            why = f"an agent met a bug in gread; please report this:\n{failure.reason}"
        if not (failure.is_bug and self._sequencer.running):  # Else a request may be refused.
            progress = (self.committed.line_id, self.committed.totals)
            if progress == self._failed_at:
                raise MismatchError(why)
            self._failed_at = progress
        self._on_fault(now, why)

    def _on_fault(self, now: float, link_trouble: str, stopped_at: float | None = None) -> None:
        sequencer = self._sequencer
        if self.phase is Phase.SERVING:
            cause = self._membership.describe_gap() or link_trouble
            stopped_at = self._stopped_at(now) if stopped_at is None else stopped_at
            self._outages.on_fault(now, cause, stopped_at)
            sequencer.crash_loops.on_fault(sequencer.oldest_on_line(), self.uncommitted, now)
        if self.uncommitted > sequencer.crash_loops.most_uncommitted:
            sequencer.recall()
        self._new_epoch(now, link_trouble)

    def _new_epoch(self, now: float, link_trouble: str) -> None:
        """End the epoch, and begin another if every slot has an agent."""
        self._epochs.end(link_trouble)
        self._polling.on_new_epoch(self.settings.emulation)
        if self._membership.is_complete():
            self._epochs.begin(self.committed)
            self._sequencer.start_over()
            self._packets.start_over()
            self._serve_if_linked(now)

    def _serve_if_linked(self, now: float) -> None:
        if self.phase is Phase.LINKING and not self._epochs.unlinked:
            self._epochs.phase, self._polling.quiet_ticks = Phase.SERVING, 0
            self._outages.on_serving(now)
            self.added_time.cause_time = now  # An outage is none of our processes' doing.
            self._sequencer.refuse_cause_of_faults(self._outages.last_fault)

    def _stopped_at(self, now: float) -> float:
        """The first sign, in hindsight, that the line did not serve."""
        has_work = self.uncommitted or self._packets.under_way
        stuck_since = self._outages.progress_at if has_work else now
        return min(stuck_since, self._polling.unanswered_since(now))

    def _oldest_on_line(self) -> str:
        """In words, or nothing if all is off the line."""
        sequencer, packet = self._sequencer, next(iter(self._packets.under_way.values()), None)
        return sequencer.describe_oldest() or (
            f"a packet {sequencer.describe_way(packet)}" if packet else ""
        )

    # What anyone may see

    @property
    def settings(self) -> ControllerSettings:
        """As they are now."""
        return self._sequencer.settings

    @property
    def epoch(self) -> int:
        return self._epochs.epoch

    @property
    def phase(self) -> Phase:
        return self._epochs.phase

    @property
    def committed(self) -> Committed:
        return self._sequencer.committed

    @property
    def uncommitted(self) -> int:
        return self._sequencer.uncommitted

    @property
    def waiting(self) -> int:
        """The requests and packets that wait for their time, or for room."""
        return len(self._sequencer.entrance.waiting) + len(self._packets.waiting)

    @property
    def unfinished(self) -> int:
        """All requests and packets that have been submitted, and are not done with."""
        return self._sequencer.unfinished + self._packets.unfinished

    @property
    def is_at_rest(self) -> bool:
        """Nothing is on the line, so no tick would find anything."""
        is_empty = self.unfinished == self.waiting and self._polling.links.is_owed_nothing
        return (
            self.phase is Phase.SERVING and is_empty and not self._sequencer.crash_loops.is_resting
        )

    @property
    def is_untroubled(self) -> bool:
        """It serves, and has got over any earlier fault."""
        most_uncommitted = self._sequencer.crash_loops.most_uncommitted
        return self._epochs.phase is Phase.SERVING and most_uncommitted == limits.IN_FLIGHT_REQUESTS

    @property
    def can_reset(self) -> bool:
        """Packets need not end first, as they may never do. Nor need their sample."""
        return self.phase is Phase.SERVING and self._sequencer.owes_no_answer

    def has_answers_to(self, poll: int) -> bool:
        return self._polling.has_answers_to(poll)

    def check_available(self, now: float) -> None:
        """Raise if the line has been down for longer than callers wait."""
        if self.phase is not Phase.SERVING and self._outages.is_overdue(now):
            raise UnavailableError(
                f"{self._epochs.trouble()}, and `recovery_timeout_seconds` "
                f"({self._outages.timeout_seconds:g} s) has passed; "
                "bring it back, or allow more time"
            )

    def status(self) -> Status:
        return status_of(self._sequencer, self._packets, self._epochs, self._outages, self._traffic)

    def layout(self) -> Layout:
        layout = layout_of(
            self._sequencer, self._packets, self._epochs, self._outages, self._traffic
        )
        return replace(
            layout, changed_settings=self.committed.setting_changes.in_words(self._started)
        )
