"""The audit's own goal for a steered line: what the policy makes of the rows that it is owed."""

from collections import deque

from gread.binding.rules import Rules
from gread.controller.logic.controller import Controller
from gread.controller.logic.goal import seconds_between
from gread.controller.logic.ticket import Submission
from gread.engines.sim.campaign.violation import Violation
from gread.errors import PolicyError
from gread.model.model import Model
from gread.model.opening import open_model
from gread.model.outcome import Outcome
from gread.model.topologies.lattices import LineTopology
from gread.values.events import Steering
from gread.values.packet import Packet


class GoalAudit:
    """For one controller's life, since the next starts the policy afresh."""

    def __init__(self, controller: Controller, rules: Rules) -> None:
        self.failure: PolicyError | None = None
        self.unseen: deque[Packet] = deque()  # They enter in the order in which they were sent.
        self._controller, order = controller, controller.committed.order()
        self._model = open_model(order, rules, LineTopology(len(order)))
        self._spare_swaps = 0  # The model's, less the line's.
        self._first_due: float | None = None
        self._now = 0.0

    def on_steering(self, steering: Steering) -> None:
        for move in steering.moves:
            if len(move.slots) != 2:
                raise Violation(f"{move} is committed, which is no swap of two neighbours")
        self._spare_swaps -= len(steering.moves)
        if self._spare_swaps < 0:
            raise Violation(f"the line has made {-self._spare_swaps} more swaps than the model")
        for seen in steering.seen:
            expected = self._show_next_packet()
            if not expected or _decision(seen) != _decision(expected):
                raise Violation(f"the policy was shown {seen}, where the model has {expected}")

    def on_delivered(self, packets: list[Packet]) -> None:
        self.follow_failure()
        if not self.failure and any(packet in self.unseen for packet in packets):
            raise Violation("a packet was delivered, and the policy never saw it")

    def follow_failure(self) -> None:
        """A packet on which the policy fails is not reported as seen."""
        if not self.failure and (failure := self._controller.status().policy_failure):
            self._show_next_packet()
            if not self.failure:
                raise Violation(f"the policy failed where the model did not: {failure}")

    def show(self, row: Submission | Packet) -> Outcome | None:
        if self.failure:
            return None
        due = row.due_seconds or 0
        if self._first_due is None:
            self._first_due = due
        self._now = max(self._now, seconds_between(self._first_due, due))
        model, pair = self._model, (row.source, row.destination)
        try:
            if isinstance(model, Model):
                outcome, _ = model.serve(*pair)
            else:
                outcome = model.serve_row(*pair, self._now, len(row.payload))
        except PolicyError as error:
            self.failure = error
            return None
        self._spare_swaps += outcome.swaps
        return outcome

    def check(self) -> None:
        self.follow_failure()
        layout, goal = self._controller.layout(), self._model.line.order()
        theirs = (layout.goal, layout.sampled_requests, bool(layout.policy_failure))
        ours = (goal, self._model.served, bool(self.failure))
        if theirs != ours:
            raise Violation(f"the goal, the rows seen and failing are {theirs}, not {ours}")
        if (layout.at_goal or not self._controller.unfinished) and layout.order != goal:
            raise Violation(f"the line rests at {layout.order}, short of its goal {goal}")

    def _show_next_packet(self) -> Outcome | None:
        return self.show(self.unseen.popleft()) if self.unseen else None


def _decision(outcome: Outcome) -> tuple[object, ...]:
    return outcome.seq, outcome.source, outcome.destination, outcome.swaps
