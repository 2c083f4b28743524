"""One line's requests, from arrival to commit. A subclass for each mode puts them in order."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import NoReturn
from unicodedata import normalize

from msgspec import structs

from gread import limits
from gread.controller.logic.checking import Checker, Consult
from gread.controller.logic.committed import Commit, Committed, Store
from gread.controller.logic.membership import Process
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Attempt, Forecast, Submission, Ticket
from gread.errors import InputError, MismatchError, PolicyError, UnknownNodeError
from gread.v1.cluster_pb2 import Delivered, Settled
from gread.v1.link_pb2 import Request

# The window is also bounded by what its requests weigh: payloads, and changed nodes.
_WINDOW_BYTES = 32 * limits.MIB
CHANGE_BYTES = 512


class Sequencer(ABC):
    def __init__(
        self, committed: Committed, settings: ControllerSettings, consult: Consult | None = None
    ) -> None:
        self.committed = committed
        self.checker = Checker(committed, settings.rules, settings.emulation.node_bytes, consult)
        self.window: dict[int, Ticket] = {}  # The uncommitted requests, by number.
        self.running: dict[int, Attempt] = {}  # Those on the line, in order of entering.
        self.agents_are_astray = False  # They have carried out a request that was refused.
        self.last_timeout: PolicyError | None = None  # It also ends the batches that wait for room.
        self._in_flight = settings.most_in_flight
        self._last_number = committed.totals.requests
        self._window_bytes = 0
        self._uncommitted_by_id: dict[str, Ticket] = {}
        self._filler = bytes(settings.emulation.payload_bytes)
        self._names = set(committed.starting_order)
        self._by_composed_name = {normalize("NFC", n): n for n in committed.starting_order}

    # Arriving

    def find(self, name: str) -> str:
        """The line's own spelling of a name, whose accents may be composed or not."""
        if name in self._names:
            return name
        if found := self._by_composed_name.get(normalize("NFC", name)):
            return found
        raise UnknownNodeError.named(name)

    def check(self, submissions: list[Submission]) -> None:
        """Refuse a batch whole if anything in it is wrong."""
        names = self._names
        earlier: dict[str, Submission] = {}
        for new in submissions:
            if new.payload or new.id:
                new.check_limits()
            if new.source not in names or new.destination not in names:
                new.check_limits()
                new.source, new.destination = self.find(new.source), self.find(new.destination)
            if new.id:
                known = self.ticket_of_id(new.id)
                first = known.submission if known else earlier.setdefault(new.id, new)
                if (first.source, first.destination) != (new.source, new.destination):
                    raise InputError(
                        f"the id {new.id!r} belongs to a request from {first.source!r} to "
                        f"{first.destination!r}; give each request an id of its own"
                    )

    def ticket_of_id(self, request_id: str) -> Ticket | None:
        if outcome := self.committed.outcomes_by_id.get(request_id):
            return Ticket(Submission(outcome.source, outcome.destination), outcome=outcome)
        return self._uncommitted_by_id.get(request_id)

    def has_room(self) -> bool:
        return (
            self._in_flight_now() < self._in_flight
            and len(self.window) < limits.IN_FLIGHT_REQUESTS
            and self._window_bytes < _WINDOW_BYTES
        )

    def submit(self, submission: Submission, now: float) -> Ticket:
        """Take a request that is not a repeat. After any error it has not been taken."""
        ticket = Ticket(submission, self._last_number + 1, now)
        self._on_arrival(ticket)
        self._last_number += 1
        self.window[ticket.number] = ticket
        self._window_bytes += len(submission.payload or self._filler)
        if submission.id:
            self._uncommitted_by_id[submission.id] = ticket
        return ticket

    # On the line

    @abstractmethod
    def admit(self, processes: Sequence[Process], now: float) -> None:
        """Hand in the requests that may enter. `processes` has the one of each slot."""

    def _enter(self, number: int, slot: int, process: Process, now: float) -> Request:
        """An agent learns nothing of what the model expects."""
        ticket, enter = self.window[number], process.new_command().enter
        request, self.running[number] = ticket.submission, Attempt(ticket, now)
        enter.number, enter.source_slot = number, slot
        enter.source, enter.destination = request.source, request.destination
        if payload := request.payload or self._filler:
            enter.payload = payload
        return enter

    def start_over(self) -> None:
        """The agents are back at the committed line, so all that is uncommitted runs again."""
        self.running.clear()
        self.agents_are_astray = False

    def on_delivered(self, report: Delivered, now: float) -> None:
        attempt = self.running.get(report.number) or _not_on_the_line(report.number)
        ticket = attempt.ticket
        if attempt.delivered is not None:
            raise self.checker.mismatch(ticket, "its delivery", "twice", "it once")
        if report.payload != (ticket.submission.payload or self._filler):
            raise self.checker.mismatch(ticket, "a payload", "that differs", "the one sent")
        attempt.delivered, attempt.changes = report, report.changes
        attempt.latency_seconds = max(0, now - attempt.entered_seconds - report.waited_seconds)
        self._on_decided(ticket, report)
        if len(attempt.settled) >= attempt.changes:
            self._on_finished(ticket, self.running.pop(ticket.number))

    def on_settled(self, report: Settled) -> None:
        attempt = self.running.get(report.number) or _not_on_the_line(report.number)
        attempt.settled.append(report)
        if len(attempt.settled) == attempt.changes:
            self._on_finished(attempt.ticket, self.running.pop(attempt.ticket.number))

    # Leaving

    def commit(self, store: Store | None) -> list[Ticket]:
        """Commit, as one group, the requests that are next in order. Returns the refused too."""
        answered = list(self._next_in_order())
        if not answered:
            return []
        served = [(ticket, forecast) for ticket, forecast in answered if forecast]
        commit = Commit({}, [], structs.replace(self.committed.totals))
        commit.totals.add([forecast.outcome for _, forecast in served])
        for ticket, forecast in served:
            if forecast.changes:
                commit.changes.update(forecast.changes)
            if ticket.submission.id:
                commit.identified.append((ticket.submission.id, forecast.outcome))
        if store and served:
            store.append(commit)
        self.committed.apply(commit)
        for ticket, result in answered:
            ticket.outcome = result.outcome if result else None
        return self._release([ticket for ticket, _ in answered])

    def _release(self, tickets: list[Ticket]) -> list[Ticket]:
        for ticket in tickets:
            del self.window[ticket.number]
            self._window_bytes -= len(ticket.submission.payload or self._filler)
            self._uncommitted_by_id.pop(ticket.submission.id, None)
        return tickets

    def _confirm(self, ticket: Ticket, attempt: Attempt, forecast: Forecast) -> None:
        """Make the model's outcome the request's, if it is what the agents did."""
        if attempt.settled:
            self.checker.check_changes(ticket, attempt, forecast)
        forecast.outcome.latency_seconds = attempt.latency_seconds

    # What a mode decides

    @abstractmethod
    def on_timeout(self, reason: str) -> None:
        """The policy has not returned in an agent."""

    @abstractmethod
    def _in_flight_now(self) -> int: ...

    @abstractmethod
    def _on_arrival(self, ticket: Ticket) -> None: ...

    @abstractmethod
    def _on_decided(self, ticket: Ticket, report: Delivered) -> None: ...

    @abstractmethod
    def _on_finished(self, ticket: Ticket, attempt: Attempt) -> None: ...

    @abstractmethod
    def _next_in_order(self) -> Iterable[tuple[Ticket, Forecast | None]]:
        """The checked requests that no other can precede. One that is refused has no forecast."""


def _not_on_the_line(number: int) -> NoReturn:
    raise MismatchError(
        f"an agent reported on request {number}, which is not on the line; "
        "please report this with the command and its seed"
    )
