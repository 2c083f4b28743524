"""What the engines with agents share: feeding a controller a demand, and its faults."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator

from gread.controller.logic.ticket import Sender, Submission
from gread.engines.faults import Fault, interleave
from gread.engines.interface import Batch, Engine, Setup
from gread.model.outcome import Outcome

# So many wait at the entrance while the next batch is read, and the line is never short of work.
LOOKAHEAD = 1024

Outcomes = Iterator[list[Outcome]]


class LiveEngine(Engine):
    def __init__(self, setup: Setup) -> None:
        self.rules, self.autonomous = setup.rules, setup.autonomous
        self._faults = setup.faults

    def serve(self, batches: Iterable[Batch]) -> Outcomes:
        """A refusal is raised after the outcomes of all that the line had taken by then."""
        faults, self._faults = self._faults, ()
        sender = Sender(ends_at_refusal=True)
        for item in interleave(batches, faults):
            if isinstance(item, Fault):
                yield from self._inject(item, sender)
            else:
                yield from self._offer([Submission(*request) for request in item], sender)
            if sender.ended_by:
                break
        yield from self._finish()
        if sender.ended_by:
            raise sender.ended_by

    @abstractmethod
    def _offer(self, submissions: list[Submission], sender: Sender) -> Outcomes:
        """Leave them at the entrance, and go on until no more than `LOOKAHEAD` wait there."""

    @abstractmethod
    def _inject(self, fault: Fault, sender: Sender) -> Outcomes:
        """Go on until a few requests are left under way, and let the fault hit those."""

    @abstractmethod
    def _finish(self) -> Outcomes:
        """Go on until all is answered."""
