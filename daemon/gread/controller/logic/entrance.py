"""Where requests are checked, get their tickets, and wait for room on the line."""

from collections import OrderedDict, deque
from collections.abc import Mapping, Sequence
from unicodedata import normalize

from gread import limits
from gread.controller.logic.committed import Committed
from gread.controller.logic.ticket import Sender, Submission, Ticket
from gread.errors import GreadError, InputError, UnknownNodeError

WITHDRAWN = InputError("the request with this id was withdrawn; give a new one a new id")


class Entrance:
    def __init__(self, committed: Committed) -> None:
        self.waiting: deque[Ticket] = deque()
        self._committed = committed
        self._unanswered_by_id: dict[str, Ticket] = {}
        self._withdrawn_ids: OrderedDict[str, None] = OrderedDict()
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
        """A ticket for each. A repeated id gets the first one's. They must have been checked."""
        tickets = []
        for new in submissions:
            ticket = self.ticket_of_id(new.id) if new.id else None
            if ticket is None:
                ticket = Ticket(new, sender, now, error=sender.ended_by)
                if new.id and new.id in self._withdrawn_ids:
                    ticket.error = WITHDRAWN
                if not ticket.error:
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

    def unanswered(self, request_ids: Sequence[str]) -> list[Ticket]:
        return [ticket for each in request_ids if (ticket := self._unanswered_by_id.get(each))]

    def put_back(self, tickets: Sequence[Ticket]) -> None:
        """These have left, but were not taken after all. They are the first in line again."""
        self.waiting.extendleft(reversed(tickets))
        self.refuse(
            {t: t.sender.ended_by for t in tickets if t.sender.ended_by and not t.is_recalled}
        )

    def on_answered(self, ticket: Ticket) -> None:
        self._unanswered_by_id.pop(ticket.submission.id, None)

    def turn_away(self, sender: Sender, why: GreadError) -> None:
        """Give this answer to the sender's waiting requests, and to any that it offers later."""
        sender.ended_by = why
        self.refuse({ticket: why for ticket in self.waiting if ticket.sender is sender})

    def withdraw(self, request_ids: Sequence[str]) -> None:
        """Refuse these if they wait here, and if they come later: they may be on their way."""
        self.refuse(dict.fromkeys(self.unanswered(request_ids), WITHDRAWN))
        self._withdrawn_ids.update(dict.fromkeys(request_ids))
        for _ in range(len(self._withdrawn_ids) - limits.REMEMBERED_IDS):
            self._withdrawn_ids.popitem(last=False)

    def refuse(self, reasons: Mapping[Ticket, GreadError]) -> None:
        """These must be waiting."""
        for ticket, why in reasons.items():
            ticket.error = why
            self.on_answered(ticket)
        if reasons:
            self.waiting = deque([ticket for ticket in self.waiting if not ticket.error])

    def check(self, submissions: Sequence[Submission]) -> None:
        """Refuse bad input, and give the names the line's own spelling."""
        names = self._names
        earlier: dict[str, Submission] = {}
        for new in submissions:
            if new.payload or new.id or new.filler_bytes:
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
