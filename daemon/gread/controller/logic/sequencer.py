"""One line's requests, from the entrance to their commit. A subclass for each mode orders them."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NoReturn

from msgspec import structs

from gread import limits
from gread.controller.logic.checking import Checker
from gread.controller.logic.committed import Arrivals, Commit, Committed, Store
from gread.controller.logic.crash_loops import FAULTS_TO_REFUSE, CrashLoopGuard
from gread.controller.logic.entrance import Entrance
from gread.controller.logic.membership import Process
from gread.controller.logic.policy_view import RECENT_ROWS, PolicyView
from gread.controller.logic.question import Answer, Question
from gread.controller.logic.reservoir import Reservoir
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Attempt, Forecast, Sender, Submission, Ticket
from gread.errors import GreadError, InputError, MismatchError, PolicyError
from gread.v1.cluster_pb2 import Delivered, Settled
from gread.v1.link_pb2 import Request
from gread.values.events import Steering
from gread.values.packet import Packet

# The window is also bounded by what its requests weigh: payloads, and changed nodes.
_WINDOW_BYTES = 32 * limits.MIB
CHANGE_BYTES = 512


class Sequencer(ABC):
    _refusal_ends_sender: bool

    def __init__(self, committed: Committed, settings: ControllerSettings) -> None:
        self.committed, self.settings = committed, settings
        self.entrance = Entrance(committed)
        self.crash_loops = CrashLoopGuard()
        self.answered: list[Ticket] = []  # Committed or refused, for the caller to take.
        self.view = PolicyView()
        self._unsampled: Reservoir[Packet] = Reservoir(limits.SAMPLED_REQUESTS, settings.rules.seed)
        self._in_flight = settings.most_in_flight
        self._filler = bytes(settings.emulation.payload_bytes)
        self.running: dict[int, Attempt] = {}  # Those on the line, in order of entering.
        self._empty_window()
        self.start_over()

    def _empty_window(self) -> None:
        """Know of nothing but the committed line. `start_over` must follow."""
        self.checker = self._new_checker()
        self.question: Question | None = None  # The one that a driver is working on.
        self.window: dict[int, Ticket] = {}  # The uncommitted requests, by number.
        self._last_number = self.committed.totals.requests
        self._window_bytes = 0

    def _new_checker(self) -> Checker:
        return Checker(
            self.committed, self.settings.agents_rules, self.settings.emulation.node_bytes
        )

    @property
    def unfinished(self) -> int:
        """All requests that have a ticket and no answer, wherever they are."""
        return len(self.entrance.waiting) + len(self._untaken()) + len(self.window)

    @property
    def uncommitted(self) -> int:
        """All that a new epoch would run again."""
        return len(self.window)

    @property
    def owes_no_answer(self) -> bool:
        """Nobody waits for a sample."""
        return all(ticket.submission.is_sample for ticket in self._unanswered())

    @property
    def rows_to_show(self) -> int:
        """Those that wait for the policy, and are in its sample so far."""
        return len(self._unsampled) + sum(each.submission.is_sample for each in self._unanswered())

    def _unanswered(self) -> Iterator[Ticket]:
        return chain(self.entrance.waiting, self._untaken(), self.window.values())

    def _untaken(self) -> Sequence[Ticket]:
        """Those that have left the entrance, and wait for the model before they are taken."""
        asked = self.question.tickets if self.question else ()
        return asked if asked and not asked[0].is_taken else ()

    # Arriving

    def show_packets(self, entered: Sequence[Packet], sender: Sender, now: float) -> None:
        """Call it at each step. The policy sees as many as the line can take as requests."""
        if entered:
            self._unsampled.add(entered)
            self.view.offered_rows += len(entered)
        if self._unsampled and (room := limits.SAMPLED_REQUESTS - self.unfinished) > 0:
            drawn = self._unsampled.draw(room)
            sample = [Submission(each.source, each.destination, is_sample=True) for each in drawn]
            self.entrance.offer(sample, sender if sender.ends_at_refusal else Sender(), now)

    def room(self) -> int:
        """For how many more requests."""
        if self._window_bytes >= _WINDOW_BYTES:
            return 0
        in_window = self.crash_loops.most_uncommitted - len(self.window)
        return min(in_window, self._in_flight - self._in_flight_now())

    def _leave_entrance(self, most: int, now: float) -> list[Ticket]:
        """The next requests that are due and have room, with the numbers that they would have."""
        waiting, number = self.entrance.waiting, self._last_number
        if not waiting:
            return []
        tickets, spare_bytes = [], _WINDOW_BYTES - self._window_bytes
        for _ in range(min(most, len(waiting), self.room())):
            request = waiting[0].submission
            if request.due_seconds is None:
                request.due_seconds = now
            elif request.due_seconds > now:
                break
            tickets.append(ticket := waiting.popleft())
            ticket.number = number = number + 1
            ticket.payload = request.payload or (b"" if request.is_sample else self._filler)
            if (spare_bytes := spare_bytes - len(ticket.payload)) <= 0:
                break
        return tickets

    def _take(self, ticket: Ticket) -> None:
        self.window[ticket.number], ticket.is_taken = ticket, True
        self._last_number = ticket.number
        self._window_bytes += len(ticket.payload)

    # On the line

    def _enter(self, number: int, slot: int, process: Process, now: float) -> Request:
        """Give a process the command for a request. Returns it, for the mode to add to."""
        ticket = self.window[number]
        request, self.running[number] = ticket.submission, Attempt(ticket, now)
        enter = process.new_command(request.due_seconds).enter
        enter.number, enter.source_slot = number, slot
        enter.source, enter.destination = request.source, request.destination
        if payload := ticket.payload:
            enter.payload = payload
        return enter

    def on_delivered(self, report: Delivered, now: float) -> Submission:
        attempt = self.running.get(report.number) or _not_on_the_line(report.number)
        ticket = attempt.ticket
        if attempt.delivered is not None:
            raise self.checker.mismatch(ticket.name, "its delivery", "twice", "it once")
        if report.payload != ticket.payload:
            raise self.checker.mismatch(ticket.name, "a payload", "that differs", "the one sent")
        attempt.delivered, attempt.changes = report, report.changes
        attempt.latency_seconds, attempt.delivered_seconds = now - attempt.entered_seconds, now
        if waited_seconds := report.waited_seconds:
            attempt.latency_seconds = max(0, attempt.latency_seconds - waited_seconds)
            attempt.delivered_seconds -= report.kept_seconds
        self._on_decided(ticket, report)
        if len(attempt.settled) >= attempt.changes:
            self._on_finished(ticket, self.running.pop(ticket.number))
        return ticket.submission

    def on_settled(self, report: Settled) -> None:
        attempt = self.running.get(report.number) or _not_on_the_line(report.number)
        self._note_slot(report)
        attempt.settled.append(report)
        if len(attempt.settled) == attempt.changes:
            self._on_finished(attempt.ticket, self.running.pop(attempt.ticket.number))

    def _note_slot(self, report: Settled) -> None:
        name, slot, slots = report.name, report.slot, self.reported_slots
        if name not in slots or slot >= len(slots):
            subject, seen = f"plan {report.number}", f"{name!r} on slot {slot}"
            raise self.checker.mismatch(subject, "the node", seen, "no such thing")
        slots[name] = slot

    def _confirm(self, ticket: Ticket, attempt: Attempt, forecast: Forecast) -> None:
        """Make the model's outcome the request's, if it is what the agents did."""
        if attempt.settled:
            self.checker.check_changes(
                ticket.name, attempt.settled, forecast.changes, forecast.outcome.swaps
            )
        outcome, due_seconds = forecast.outcome, ticket.submission.due_seconds or 0
        outcome.latency_seconds, outcome.due_seconds = attempt.latency_seconds, due_seconds
        outcome.response_seconds = attempt.delivered_seconds - due_seconds

    # Leaving

    def _commit(
        self,
        served: list[tuple[Ticket, Forecast]],
        store: Store | None,
        arrivals: Arrivals | None = None,
    ) -> None:
        """As one group, and so in one write."""
        commit = Commit({}, [], structs.replace(self.committed.totals), arrivals)
        commit.totals.add([forecast.outcome for _, forecast in served])
        for ticket, forecast in served:
            if forecast.changes:
                commit.changes.update(forecast.changes)
            if ticket.submission.id:
                commit.identified.append((ticket.submission.id, forecast.outcome))
            elif ticket.submission.is_sample:
                self.view.seen_rows += 1
        self.store(commit, store)
        if not self.settings.steered:  # There the policy sees them later.
            self.view.note_lessons(forecast.outcome for _, forecast in served[-RECENT_ROWS:])
        for ticket, forecast in served:
            ticket.outcome = forecast.outcome
            self._release(ticket)

    def store(self, commit: Commit, store: Store | None) -> None:
        if store:
            store.append(commit)
        self.committed.apply(commit)

    def _refuse(self, ticket: Ticket, error: GreadError, *, ends_sender: bool) -> None:
        ticket.error = error
        self._release(ticket)
        sender = ticket.sender
        if ticket.submission.is_sample and not sender.ends_at_refusal:
            self.view.failure = str(error)
        if (ends_sender or sender.ends_at_refusal) and (ticket.is_recalled or not sender.ended_by):
            self.entrance.turn_away(sender, error)

    def _release(self, ticket: Ticket) -> None:
        if ticket.is_taken:
            del self.window[ticket.number]
            self._window_bytes -= len(ticket.payload)
        if ticket.submission.id:
            self.entrance.on_answered(ticket)
        self.answered.append(ticket)

    # Faults

    def start_over(self) -> None:
        """The agents are back at the committed line, so all that is uncommitted runs again."""
        self.running.clear()
        self.needs_new_epoch = False  # If the agents have carried out a request that is refused.
        self.reported_slots = {node.name: slot for slot, node in enumerate(self.committed.nodes)}

    def recall(self) -> None:
        """All that is not committed waits at the entrance again, in its order."""
        recalled = [*self.window.values(), *self._untaken()]
        for ticket in self.window.values():
            ticket.is_taken, ticket.is_recalled = False, True
        self.entrance.put_back(recalled)
        self._empty_window()
        self.start_over()

    def take_over_from(self, old: "Sequencer") -> None:
        """Of the same line, under another policy. The old one's sample is of no use to that."""
        old.recall()
        self.committed, self.entrance, self.answered = old.committed, old.entrance, old.answered
        waiting = self.entrance.waiting
        self.entrance.waiting = deque(each for each in waiting if not each.submission.is_sample)

    def oldest_on_line(self) -> Attempt | None:
        return self.running[min(self.running)] if self.running else None

    def describe_oldest(self) -> str:
        """Of what is on the line; or nothing, if all is off it."""
        attempt = self.oldest_on_line()
        return f"a request {self.describe_way(attempt.ticket.submission)}" if attempt else ""

    def describe_way(self, row: Submission | Packet) -> str:
        slots = self.reported_slots
        return f"from slot {slots[row.source]} to slot {slots[row.destination]}"

    def refuse_cause_of_faults(self, last_fault: str) -> None:
        """If a request is known by now to bring the line down."""
        if ticket := self.crash_loops.take_request_to_refuse():
            error = PolicyError(
                f"{ticket.name} is refused, as it brought the line down {FAULTS_TO_REFUSE} times "
                "while it was alone there; the line is unchanged, so check that the policy does "
                f"not end its process or run out of memory on it. The last fault: {last_fault}"
            )
            self.entrance.refuse({ticket: error})
            self._refuse(ticket, error, ends_sender=self._refusal_ends_sender)

    # What a mode decides

    def goal(self) -> list[str]:
        """The order that the controller steers the line to, if it does."""
        return []

    def arrange(self, order: Sequence[str]) -> None:
        """Make this the goal."""
        raise InputError(
            "this line is not steered, so it has no goal; start a cluster with `steered=True`"
        )

    @property
    def is_at_goal(self) -> bool:
        return False

    def take_steering(self) -> Steering | None:
        """What has happened on a steered line since the last call, if anything."""
        return None

    @abstractmethod
    def commit(self, store: Store | None) -> None:
        """Commit the checked requests that no other can precede."""

    @abstractmethod
    def take_in(self, now: float) -> None:
        """Take the requests from the entrance for which there is room, if that needs no model."""

    @abstractmethod
    def admit(self, processes: Sequence[Process], now: float) -> None:
        """Hand in the requests that may enter. `processes` has the one of each slot."""

    @abstractmethod
    def next_question(self, now: float) -> Question | None:
        """What the model must do next. Call it only while no question is open."""

    @abstractmethod
    def on_answers(self, question: Question, answers: list[Answer]) -> None:
        """The open question has been answered, for its first requests at least."""

    @abstractmethod
    def on_timeout(self, reason: str) -> bool:
        """The policy has not returned in an agent. Returns whether it may have been guessing."""

    @abstractmethod
    def _in_flight_now(self) -> int: ...

    @abstractmethod
    def _on_decided(self, ticket: Ticket, report: Delivered) -> None: ...

    @abstractmethod
    def _on_finished(self, ticket: Ticket, attempt: Attempt) -> None: ...


def _not_on_the_line(number: int) -> NoReturn:
    raise MismatchError(
        f"an agent reported on request {number}, which is not on the line; "
        "please report this with the command and its seed"
    )
