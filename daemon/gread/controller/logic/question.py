"""What the logic needs from the model. A policy may take long, so a driver does the asking."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from gread.binding.bound import policy_failure
from gread.controller.logic.checking import Checker
from gread.controller.logic.ticket import Forecast, Ticket
from gread.errors import PolicyError

Answer = Forecast | PolicyError

MOST_TICKETS = 512
_MOST_CHANGES = 16_384  # So that one question cannot overfill the window by much.


class Question(ABC):
    """What does a model make of these requests, in this order?

    The driver brings back the answers to as many of the first as it likes, but at least to one.
    Until then nothing else touches that model, so they may be worked out on another thread.
    """

    tickets: Sequence[Ticket] = ()  # Those that wait for it.

    @abstractmethod
    def answers(self) -> Iterator[Answer]:
        """A failure is the last. The model has served each request that has a forecast."""

    @abstractmethod
    def failure(self, answered: int, error: BaseException) -> PolicyError:
        """The answer that follows so many, if the policy never gave it."""


class TicketQuestion(Question):
    def __init__(self, checker: Checker, tickets: list[Ticket]) -> None:
        self._checker, self.tickets = checker, tickets

    def answers(self) -> Iterator[Answer]:
        changes = 0
        for ticket in self.tickets:
            try:
                forecast = self._checker.forecast(ticket)
            except PolicyError as error:
                yield error
                return
            yield forecast
            if (changes := changes + len(forecast.changes)) > _MOST_CHANGES:
                return

    def failure(self, answered: int, error: BaseException) -> PolicyError:
        return policy_failure(self._checker.model.policy.rules, self.tickets[answered].name, error)


def answer_at_once(question: Question) -> list[Answer]:
    return list(question.answers())
