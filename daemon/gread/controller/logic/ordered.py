"""Ordered mode: the model runs ahead, and each request waits for those that it conflicts with."""

from collections.abc import Sequence

from gread.controller.logic.admission import Admission
from gread.controller.logic.committed import Store
from gread.controller.logic.membership import Process
from gread.controller.logic.question import MOST_TICKETS, Answer, Question, TicketQuestion
from gread.controller.logic.refill import Refill
from gread.controller.logic.sequencer import CHANGE_BYTES, Sequencer
from gread.controller.logic.ticket import Attempt, Forecast, Ticket
from gread.errors import MismatchError
from gread.v1.cluster_pb2 import Delivered


class OrderedSequencer(Sequencer):
    """A request is taken once the model has served it, and its number is its seq."""

    _refusal_ends_sender = True

    def _empty_window(self) -> None:
        super()._empty_window()
        self._forecasts: dict[int, Forecast] = {}
        self._admission = Admission()
        self._finished: set[int] = set()
        self._refill = Refill()

    def start_over(self) -> None:
        super().start_over()
        self._finished.clear()
        self._admission = Admission()
        for forecast in self._forecasts.values():
            self._admission.join(forecast)

    def on_timeout(self, reason: str) -> bool:
        raise MismatchError(f"an agent failed where the model did not: {reason}")

    def _in_flight_now(self) -> int:
        return len(self.window)

    def take_in(self, now: float) -> None:
        pass

    def next_question(self, now: float) -> Question | None:
        room = self._refill.room_to_use(len(self.window), self.room())
        tickets = self._leave_entrance(min(room, MOST_TICKETS), now)
        return TicketQuestion(self.checker, tickets) if tickets else None

    def on_answers(self, question: Question, answers: list[Answer]) -> None:
        self.entrance.put_back(question.tickets[len(answers) :])
        for ticket, answer in zip(question.tickets, answers, strict=False):
            if isinstance(answer, Forecast):
                self._take(ticket)
                self._forecasts[ticket.number] = answer
                self._window_bytes += CHANGE_BYTES * len(answer.changes)
                self._admission.join(answer)
            else:
                self._refuse(ticket, answer, ends_sender=True)

    def admit(self, processes: Sequence[Process], now: float) -> None:
        for place in self._admission.admitted:
            slot = place.forecast.source_slot
            enter = self._enter(place.seq, slot, processes[slot], now)
            if place.after_source or place.after_destination:
                enter.after_source = place.after_source
                enter.after_destination = place.after_destination
                enter.continues_run = place.continues_run
        self._admission.admitted.clear()

    def _on_decided(self, ticket: Ticket, report: Delivered) -> None:
        self.checker.check_decision(ticket, report, self._forecasts[ticket.number])

    def _on_finished(self, ticket: Ticket, attempt: Attempt) -> None:
        forecast = self._forecasts[ticket.number]
        self._confirm(ticket, attempt, forecast)
        self._finished.add(ticket.number)
        self._admission.leave(ticket.number)

    def commit(self, store: Store | None) -> None:
        seq, served = self.committed.totals.requests + 1, []
        while seq in self._finished:
            self._finished.remove(seq)
            forecast = self._forecasts.pop(seq)
            self._window_bytes -= CHANGE_BYTES * len(forecast.changes)
            served.append((self.window[seq], forecast))
            seq += 1
        if served:
            self._commit(served, store)
