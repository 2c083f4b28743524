"""A batch that the controller has taken."""

from dataclasses import dataclass, field

from gread.controller.logic.ticket import Ticket
from gread.errors import PolicyError
from gread.model.outcome import Outcome


@dataclass
class Receipt:
    """Its results are there once `Driver.committed` has returned.

    In ordered mode the batch ends at a request that the policy fails on. Autonomous agents have
    the later ones by the time that is known, and serve them.
    """

    line_id: str
    tickets: list[Ticket] = field(default_factory=list)
    _answered: int = 0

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
    def error(self) -> PolicyError | None:
        """Of the first request that the policy has failed on so far."""
        return next((ticket.error for ticket in self.tickets if ticket.error), None)
