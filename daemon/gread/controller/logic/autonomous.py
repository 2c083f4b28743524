"""Autonomous mode: requests enter as they come, and the model follows in the order reported.

A request enters with the latest logical time that we have heard of. It will be read at that time or
later, or change the line strictly later. So nothing that is still on the line can precede a
finished request whose time is no later than the oldest time of entry, and that one may commit.

Only so many requests can finish behind one that has not, and then none enters until it has. That
is why a claim cannot be made to turn back for ever.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from heapq import heappop, heappush

from gread.controller.logic.checking import BusyError, Checker, Consult
from gread.controller.logic.committed import Committed, Store
from gread.controller.logic.membership import Process
from gread.controller.logic.sequencer import CHANGE_BYTES, Sequencer
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Attempt, Forecast, Ticket
from gread.errors import MismatchError, PolicyError, PolicyTimeoutError
from gread.v1.cluster_pb2 import Delivered, Settled


class AutonomousSequencer(Sequencer):
    def __init__(
        self, committed: Committed, settings: ControllerSettings, consult: Consult | None = None
    ) -> None:
        super().__init__(committed, settings, consult)
        self._new_checker = partial(
            Checker, committed, settings.rules, settings.emulation.node_bytes, consult
        )
        self._checking: tuple[Ticket, Attempt] | None = None  # While the model is busy with it.
        self._refusal: PolicyError | None = None  # For all that the next commit leaves.
        self._waiting: deque[int] = deque()
        # A heap of (time, whether it only read, number): the order of service.
        self._finished: list[tuple[int, bool, int, Attempt]] = []
        self.start_over()

    def start_over(self) -> None:
        super().start_over()
        if self._checking:  # That model is getting ahead of the committed line.
            self.checker, self._checking = self._new_checker(), None
        for *_, attempt in self._finished:
            self._window_bytes -= CHANGE_BYTES * len(attempt.settled)
        self._finished.clear()
        self._waiting = deque(self.window)
        self._latest_time = 0
        self._reported_slots = {node.name: slot for slot, node in enumerate(self.committed.nodes)}

    def on_settled(self, report: Settled) -> None:
        if report.name not in self._names or report.slot >= len(self._names):
            raise MismatchError(
                f"an agent reported node {report.name!r} on slot {report.slot}, which is not of "
                "this line; please report this with the command and its seed"
            )
        self._reported_slots[report.name] = report.slot
        super().on_settled(report)

    def on_timeout(self, reason: str) -> None:
        self._refusal = PolicyTimeoutError(reason)

    def commit(self, store: Store | None) -> list[Ticket]:
        """After a timeout all the rest is refused, since each request might take as long."""
        tickets = super().commit(store)
        if self._refusal:
            for ticket in self.window.values():
                ticket.error = self._refusal
            tickets += self._release(list(self.window.values()))
            self.last_timeout, self._refusal, self.agents_are_astray = self._refusal, None, True
        return tickets

    def _in_flight_now(self) -> int:
        return len(self._waiting) + len(self.running)

    def _on_arrival(self, ticket: Ticket) -> None:
        self._waiting.append(ticket.number)

    def admit(self, processes: Sequence[Process], now: float) -> None:
        while self._waiting and len(self.running) < self._in_flight:
            number = self._waiting.popleft()
            slot = self._reported_slots[self.window[number].submission.source]
            enter = self._enter(number, slot, processes[slot], now)
            enter.time = self.running[number].entry_time = self._latest_time

    def _on_decided(self, ticket: Ticket, report: Delivered) -> None:
        if report.time < (earliest := self.running[ticket.number].entry_time + report.claimed):
            raise self.checker.mismatch(ticket, "the time", report.time, f"{earliest} or later")
        self._latest_time = max(self._latest_time, report.time)

    def _on_finished(self, ticket: Ticket, attempt: Attempt) -> None:
        assert attempt.delivered is not None
        report = attempt.delivered
        self._window_bytes += CHANGE_BYTES * len(attempt.settled)
        heappush(self._finished, (report.time, not report.claimed, ticket.number, attempt))

    def _next_in_order(self) -> Iterator[tuple[Ticket, Forecast | None]]:
        oldest = next(iter(self.running.values()), None)
        safe_time = oldest.entry_time if oldest else self._latest_time
        while not self.agents_are_astray:
            if not self._checking:
                if not self._finished or self._finished[0][0] > safe_time:
                    return
                *_, number, attempt = heappop(self._finished)
                self._window_bytes -= CHANGE_BYTES * len(attempt.settled)
                self._checking = self.window[number], attempt
            ticket, attempt = self._checking
            try:
                forecast = self._check(ticket, attempt)
            except BusyError:
                return
            self._checking = None
            yield ticket, forecast

    def _check(self, ticket: Ticket, attempt: Attempt) -> Forecast | None:
        try:
            forecast = self.checker.forecast(ticket)
        except PolicyTimeoutError as error:
            ticket.error, self._refusal, self.agents_are_astray = error, error, True
            return None
        except PolicyError as error:
            # A policy may fail on a notice, and by then the other nodes have moved.
            ticket.error, self.agents_are_astray = error, bool(attempt.settled)
            return None
        assert attempt.delivered is not None
        self.checker.check_decision(ticket, attempt.delivered, forecast)
        self._confirm(ticket, attempt, forecast)
        forecast.outcome.arrival = ticket.number
        return forecast
