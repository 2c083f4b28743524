"""Where requests are checked, get their tickets, and wait for room on the line."""

from collections import deque
from collections.abc import Sequence
from unicodedata import normalize

from gread.controller.logic.committed import Committed
from gread.controller.logic.ticket import Sender, Submission, Ticket
from gread.errors import GreadError, InputError, UnknownNodeError


class Entrance:
    def __init__(self, committed: Committed) -> None:
        self.waiting: deque[Ticket] = deque()
        self._committed = committed
        self._unanswered_by_id: dict[str, Ticket] = {}
        self._names = set(committed.starting_order)
        self._by_composed_name = {normalize("NFC", n): n for n in committed.starting_order}

    def find(self, name: str) -> str:
        """The line's own spelling of a name, whose accents may be composed or not."""
        if name in self._names:
            return name
        if found := self._by_composed_name.get(normalize("NFC", name)):
            return found
        raise UnknownNodeError.named(name)

    def offer(self, submissions: Sequence[Submission], sender: Sender, now: float) -> list[Ticket]:
        """A ticket for each. A repeated id gets the first one's. Bad input refuses them all."""
        self._check(submissions)
        tickets = []
        for new in submissions:
            ticket = self.ticket_of_id(new.id) if new.id else None
            if ticket is None:
                ticket = Ticket(new, sender, now, error=sender.ended_by)
                if not sender.ended_by:
                    self.waiting.append(ticket)
                    if new.id:
                        self._unanswered_by_id[new.id] = ticket
            tickets.append(ticket)
        return tickets

    def ticket_of_id(self, request_id: str) -> Ticket | None:
        if outcome := self._committed.outcomes_by_id.get(request_id):
            request = Submission(outcome.source, outcome.destination)
            return Ticket(request, Sender(), is_taken=True, outcome=outcome)
        return self._unanswered_by_id.get(request_id)

    def put_back(self, tickets: list[Ticket]) -> None:
        """These have left, but were not taken after all. They are the first in line again."""
        self.waiting.extendleft(reversed(tickets))
        if any(ticket.sender.ended_by for ticket in tickets):
            self._answer_ended()

    def on_answered(self, ticket: Ticket) -> None:
        self._unanswered_by_id.pop(ticket.submission.id, None)

    def turn_away(self, sender: Sender, why: GreadError) -> None:
        """Give this answer to the sender's waiting requests, and to any that it offers later."""
        sender.ended_by = why
        self._answer_ended()

    def _answer_ended(self) -> None:
        for ticket in self.waiting:
            if why := ticket.sender.ended_by:
                ticket.error = why
                self.on_answered(ticket)
        self.waiting = deque([ticket for ticket in self.waiting if not ticket.error])

    def _check(self, submissions: Sequence[Submission]) -> None:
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
