"""Autonomous mode: requests enter as they come, and the model follows in the order reported.

A request enters with the latest logical time that we have heard of. It will be read at that time or
later, or change the line strictly later. So nothing that is still on the line can precede a
finished request whose time is no later than the oldest time of entry, and that one may commit.

Only so many requests can enter behind one that has not finished, and then none does until it has.
That is why a claim cannot be made to turn back for ever.
"""

from collections import deque
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import chain, takewhile

from gread import limits
from gread.controller.logic.committed import Arrivals, Store
from gread.controller.logic.membership import Process
from gread.controller.logic.question import MOST_TICKETS, Answer, Question, TicketQuestion
from gread.controller.logic.sequencer import CHANGE_BYTES, Sequencer
from gread.controller.logic.ticket import Attempt, Forecast, Ticket
from gread.errors import PolicyError, PolicyTimeoutError
from gread.v1.cluster_pb2 import Delivered

# Its time, whether it only read, and its number: these sort into the order of service.
_Finished = tuple[int, bool, int, Attempt]
# For each request that may be in flight, so many may enter while the oldest is on the line.
_LEAD = 3


class AutonomousSequencer(Sequencer):
    """A request waits to enter, runs, is finished, is checked by the model, and commits."""

    _refusal_ends_sender = False

    def _empty_window(self) -> None:
        super()._empty_window()
        self._finished: list[_Finished] = []  # A heap.
        self._checking: list[_Finished] = []  # Those of the open question.
        self._checked: list[tuple[Ticket, Forecast]] = []
        self._failed: tuple[Attempt, PolicyError] | None = None  # It follows the checked.
        self._timeout: PolicyError | None = None  # For all that the next commit leaves.
        self._last_number = max(self._last_number, self.committed.arrivals.highest)
        self._spare_numbers = deque(self.committed.arrivals.open)

    def start_over(self) -> None:
        super().start_over()
        if self.question or self._checked:  # That model is ahead of the committed line.
            self.checker, self.question = self._new_checker(), None
        for *_, attempt in (*self._finished, *self._checking):
            self._window_bytes -= CHANGE_BYTES * len(attempt.settled)
        self._finished, self._checking, self._checked, self._failed = [], [], [], None
        self._waiting = deque(self.window)
        self._latest_time = self._entered = 0

    def _in_flight_now(self) -> int:
        return len(self._waiting) + len(self.running)

    def take_in(self, now: float) -> None:
        spare = self._spare_numbers
        for ticket in self._leave_entrance(limits.IN_FLIGHT_REQUESTS, now):
            last_number = self._last_number
            ticket.number = spare.popleft() if spare else last_number + 1
            self._take(ticket)
            if ticket.number < last_number:
                self._last_number = last_number
            self._waiting.append(ticket.number)

    def admit(self, processes: Sequence[Process], now: float) -> None:
        oldest = next(iter(self.running.values()), None)
        most_entered = (oldest.place if oldest else self._entered) + _LEAD * self._in_flight
        room = min(self._in_flight - len(self.running), most_entered - self._entered)
        for _ in range(min(room, len(self._waiting))):
            number = self._waiting.popleft()
            slot = self.reported_slots[self.window[number].submission.source]
            enter = self._enter(number, slot, processes[slot], now)
            attempt = self.running[number]
            enter.time = attempt.entry_time = self._latest_time
            attempt.place, self._entered = self._entered, self._entered + 1

    def _on_decided(self, ticket: Ticket, report: Delivered) -> None:
        if report.time < (earliest := self.running[ticket.number].entry_time + report.claimed):
            raise self.checker.mismatch(
                ticket.name, "the time", report.time, f"{earliest} or later"
            )
        self._latest_time = max(self._latest_time, report.time)

    def on_timeout(self, reason: str) -> bool:
        if len(self.window) > 1:
            return True
        self.crash_loops.on_certain_timeout()
        self._timeout = PolicyTimeoutError(reason)
        return False

    def _on_finished(self, ticket: Ticket, attempt: Attempt) -> None:
        assert attempt.delivered is not None
        report = attempt.delivered
        self._window_bytes += CHANGE_BYTES * len(attempt.settled)
        heappush(self._finished, (report.time, not report.claimed, ticket.number, attempt))

    def next_question(self, now: float) -> Question | None:
        """About the finished requests that nothing still on the line can precede."""
        finished, checking = self._finished, self._checking
        if not finished or self._checked or self._failed or self._timeout:
            return None
        oldest = next(iter(self.running.values()), None)
        safe_time = oldest.entry_time if oldest else self._latest_time
        while finished and finished[0][0] <= safe_time and len(checking) < MOST_TICKETS:
            checking.append(heappop(finished))
        tickets = [attempt.ticket for *_, attempt in checking]
        return TicketQuestion(self.checker, tickets) if tickets else None

    def on_answers(self, question: Question, answers: list[Answer]) -> None:
        checking, self._checking = self._checking, []
        for unanswered in checking[len(answers) :]:
            heappush(self._finished, unanswered)
        for (*_, attempt), answer in zip(checking, answers, strict=False):
            self._window_bytes -= CHANGE_BYTES * len(attempt.settled)
            if isinstance(answer, Forecast):
                ticket = attempt.ticket
                assert attempt.delivered is not None
                self.checker.check_decision(ticket, attempt.delivered, answer)
                self._confirm(ticket, attempt, answer)
                answer.outcome.arrival = ticket.number
                self._checked.append((ticket, answer))
            elif isinstance(answer, PolicyTimeoutError):
                self._timeout = answer
            else:
                self._failed = attempt, answer

    def commit(self, store: Store | None) -> None:
        if self._checked:
            self._commit(self._checked, store, self._arrivals_after_commit())
            self._checked = []
        if self._failed:
            (attempt, error), self._failed = self._failed, None
            self._refuse(attempt.ticket, error, ends_sender=False)
            # A policy may fail on a notice, and by then the other nodes have moved.
            self.needs_new_epoch = bool(attempt.settled)
        if self._timeout:  # All the rest is refused too, since each request might take as long.
            for ticket in list(self.window.values()):
                self._refuse(ticket, self._timeout, ends_sender=True)
            self._timeout, self.needs_new_epoch = None, True

    def _arrivals_after_commit(self) -> Arrivals:
        numbers = {ticket.number for ticket, _ in self._checked}
        highest = max(self.committed.arrivals.highest, *numbers)
        earlier = takewhile(highest.__gt__, chain(self.window, self._spare_numbers))
        return Arrivals(highest, [number for number in earlier if number not in numbers])
