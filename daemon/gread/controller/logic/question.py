"""What the logic needs from the model. A policy may take long, so a driver does the asking."""

from collections.abc import Iterator

from msgspec import Struct

from gread.controller.logic.checking import Checker
from gread.controller.logic.ticket import Forecast, Ticket
from gread.errors import PolicyError

Answer = Forecast | PolicyError

MOST_TICKETS = 512
_MOST_CHANGES = 16_384  # So that one question cannot overfill the window by much.


class Question(Struct, eq=False):
    """What does the model make of these requests, in this order?

    The driver brings back the answers to as many of the first as it likes, but at least to one.
    Until then nothing else touches the model, so they may be worked out on another thread.
    """

    checker: Checker
    tickets: list[Ticket]

    def answers(self) -> Iterator[Answer]:
        """A failure is the last. The model has served each request that has a forecast."""
        changes = 0
        for ticket in self.tickets:
            try:
                forecast = self.checker.forecast(ticket)
            except PolicyError as error:
                yield error
                return
            yield forecast
            if (changes := changes + len(forecast.changes)) > _MOST_CHANGES:
                return


def answer_at_once(question: Question) -> list[Answer]:
    return list(question.answers())
