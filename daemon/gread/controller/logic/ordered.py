"""Ordered mode: the model runs ahead, and each request waits for those that it conflicts with."""

from collections.abc import Iterator, Sequence

from gread.controller.logic.admission import Admission
from gread.controller.logic.checking import Consult
from gread.controller.logic.committed import Committed
from gread.controller.logic.membership import Process
from gread.controller.logic.sequencer import CHANGE_BYTES, Sequencer
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Attempt, Forecast, Ticket
from gread.errors import MismatchError
from gread.v1.cluster_pb2 import Delivered


class OrderedSequencer(Sequencer):
    """A request's number is its seq."""

    def __init__(
        self, committed: Committed, settings: ControllerSettings, consult: Consult | None = None
    ) -> None:
        super().__init__(committed, settings, consult)
        self._forecasts: dict[int, Forecast] = {}
        self._admission = Admission()
        self._finished: set[int] = set()

    def start_over(self) -> None:
        super().start_over()
        self._finished.clear()
        self._admission = Admission()
        for forecast in self._forecasts.values():
            self._admission.join(forecast)

    def on_timeout(self, reason: str) -> None:
        raise MismatchError(f"an agent failed where the model did not: {reason}")

    def _in_flight_now(self) -> int:
        return len(self.window)

    def _on_arrival(self, ticket: Ticket) -> None:
        forecast = self._forecasts[ticket.number] = self.checker.forecast(ticket)
        self._window_bytes += CHANGE_BYTES * len(forecast.changes)
        self._admission.join(forecast)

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

    def _next_in_order(self) -> Iterator[tuple[Ticket, Forecast]]:
        seq = self.committed.totals.requests + 1
        while seq in self._finished:
            self._finished.remove(seq)
            forecast = self._forecasts.pop(seq)
            self._window_bytes -= CHANGE_BYTES * len(forecast.changes)
            yield self.window[seq], forecast
            seq += 1
