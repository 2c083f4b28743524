"""A batch that the controller has been offered."""

from dataclasses import dataclass

from gread.controller.logic.ticket import Ticket
from gread.errors import GreadError
from gread.model.outcome import Outcome


@dataclass
class Receipt:
    """Its results are there once it is answered.

    In ordered mode the batch ends at a request that the policy fails on. Autonomous agents have
    the later ones by the time that is known, and serve them.
    """

    line_id: str
    tickets: list[Ticket]
    _taken: int = 0
    _answered: int = 0

    def is_taken(self) -> bool:
        """Whether none of it waits at the entrance any more."""
        tickets, count = self.tickets, self._taken
        while count < len(tickets) and (tickets[count].is_taken or tickets[count].error):
            count += 1
        self._taken = count
        return count == len(tickets)

    def is_answered(self) -> bool:
        tickets = self.tickets
        while self._answered < len(tickets) and tickets[self._answered].is_answered:
            self._answered += 1
        return self._answered == len(tickets)

    @property
    def outcomes(self) -> list[Outcome]:
        """In the order of the batch."""
        return [ticket.outcome for ticket in self.tickets if ticket.outcome]

    @property
    def error(self) -> GreadError | None:
        """Of the first request that has been refused so far."""
        return next((ticket.error for ticket in self.tickets if ticket.error), None)
