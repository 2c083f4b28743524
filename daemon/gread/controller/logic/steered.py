"""A steered line: the policy sees every row, and the agents sort the line towards its order.

Requests are served as `static` serves them. They need their endpoints to hold still, so they and
the swaps take turns. Packets wait for neither.
"""

from collections.abc import Sequence

from msgspec import structs

from gread import limits
from gread.controller.logic.committed import Commit, Committed, Store
from gread.controller.logic.goal import Goal, Row
from gread.controller.logic.membership import Process
from gread.controller.logic.ordered import OrderedSequencer
from gread.controller.logic.policy_view import RECENT_ROWS
from gread.controller.logic.question import Answer, Question, answer_at_once
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.sorting import Sorting
from gread.controller.logic.ticket import Sender
from gread.errors import InputError, MismatchError
from gread.model.line import check_order
from gread.policies import Lesson
from gread.v1.cluster_pb2 import Settled
from gread.values.events import Steering
from gread.values.packet import Packet


class SteeredSequencer(OrderedSequencer):
    """Its checker's model is the line, and its questions are for the goal's."""

    def __init__(self, committed: Committed, settings: ControllerSettings) -> None:
        super().__init__(committed, settings)
        self._goal = Goal(committed.order(), committed.starting_order, settings.rules)
        self._sorting.must_look = False
        self._steering = Steering()
        self._run: Sender | None = None  # One that ends if the policy fails.

    def _empty_window(self) -> None:
        super()._empty_window()
        self._sorting = Sorting(self.checker)
        self._requests_had_turn = False

    def start_over(self) -> None:
        super().start_over()
        self._sorting.start_over()

    def recall(self) -> None:
        """The goal outlives that, and so does its question."""
        question = self.question
        super().recall()
        self.question = question

    def goal(self) -> list[str]:
        return self._goal.line.order()

    def arrange(self, order: Sequence[str]) -> None:
        names, line = list(map(self.entrance.find, order)), self.committed.starting_order
        check_order(names or line, limits.MODEL_NODES)
        if missing := set(line).difference(names):
            raise InputError(f"the order lacks node {min(missing)!r}; name every node once")
        self._goal, self.question = Goal(names, line, self.settings.rules), None
        self.view.failure, self._sorting.must_look = "", True

    @property
    def is_at_goal(self) -> bool:
        return self._sorting.is_done and not self._goal.unseen

    @property
    def unfinished(self) -> int:
        return super().unfinished + (not self.is_at_goal)

    @property
    def uncommitted(self) -> int:
        return super().uncommitted + len(self._sorting.plans)

    @property
    def rows_to_show(self) -> int:
        return self._goal.unseen

    def describe_oldest(self) -> str:
        plan = next(iter(self._sorting.plans.values()), None)
        return plan.name if plan else super().describe_oldest()

    def take_steering(self) -> Steering | None:
        if not ((steering := self._steering).moves or steering.seen):
            return None
        self._steering = Steering()
        return steering

    # Deciding

    def show_packets(self, entered: Sequence[Packet], sender: Sender, now: float) -> None:
        rows = []
        for packet in entered:
            if not (packet.continues_row or packet.is_shown):
                packet.is_shown = True
                size = packet.row_bytes
                if size is None:
                    size = len(packet.payload) or None
                rows.append(Row(packet.source, packet.destination, packet.due_seconds or 0, size))
        if rows:
            self._show(rows, sender)

    def _show(self, rows: list[Row], sender: Sender) -> None:
        self._goal.show(rows)
        self.view.offered_rows += len(rows)
        if sender.ends_at_refusal:
            self._run = sender
            self._tell_of_failure()

    def next_question(self, now: float) -> Question | None:
        return self._goal.next_question(now)

    def on_answers(self, question: Question, answers: list[Answer]) -> None:
        slots, starting_slots = self.reported_slots, self._goal.line.numbers
        seen = self._goal.on_answers(answers)
        self.view.seen_rows += len(seen)
        self.view.note_lessons([outcome for _, outcome in seen[-RECENT_ROWS:]])
        for row, outcome in seen:
            if outcome.moves:
                self._sorting.must_look, outcome.moves = True, ()
            # Or a report would take the line's swaps for this edge's merge.
            if outcome.lesson is Lesson.EDGE:
                outcome.lesson = Lesson.NOTHING
            if not row.is_request:  # That has an outcome of its own.
                here, there = slots[row.source], slots[row.destination]
                outcome.source_slot, outcome.destination_slot = here, there
                outcome.hops, outcome.due_seconds = abs(here - there), row.due_seconds
                outcome.static_hops = abs(
                    starting_slots[row.source] - starting_slots[row.destination]
                )
                self._steering.seen.append(outcome)
        self._tell_of_failure()

    def _tell_of_failure(self) -> None:
        if (failure := self._goal.failure) and self._run:
            self.entrance.turn_away(self._run, failure)
        elif failure:
            self.view.failure = str(failure)

    # Taking turns

    def take_in(self, now: float) -> None:
        sorting = self._sorting
        if not (sorting.plans or self._requests_had_turn):
            self._take_requests(now)
        if sorting.must_look and not self.window and not self._requests_await_turn(now):
            sorting.plan_towards(self._goal.line)
            self._requests_had_turn = False
        if sorting.is_done:
            self._take_requests(now)

    def _requests_await_turn(self, now: float) -> bool:
        if self._requests_had_turn or not (waiting := self.entrance.waiting):
            return False
        return (waiting[0].submission.due_seconds or now) <= now

    def _take_requests(self, now: float) -> None:
        while question := super().next_question(now):
            super().on_answers(question, answer_at_once(question))  # `static` takes no time.
            self._requests_had_turn = True

    def admit(self, processes: Sequence[Process], now: float) -> None:
        super().admit(processes, now)
        self._sorting.hand_out(processes)

    def on_settled(self, report: Settled) -> None:
        if (plan := self._sorting.plans.get(report.number)) is None:
            raise MismatchError(
                f"an agent reported on plan {report.number}, which is not on the line; "
                "please report this with the command and its seed"
            )
        self._note_slot(report)
        self._sorting.on_settled(plan, report)

    def commit(self, store: Store | None) -> None:
        answered = len(self.answered)
        super().commit(store)
        for ticket in self.answered[answered:]:
            request, size = ticket.submission, len(ticket.payload) or None
            row = Row(request.source, request.destination, request.due_seconds or 0, size, True)
            self._show([row], ticket.sender)
        if plans := self._sorting.take_finished():
            commit = Commit({}, [], structs.replace(self.committed.totals))
            for plan in plans:
                commit.changes.update(plan.changes)
                commit.totals.swaps += len(plan.moves)
                self._steering.moves += plan.moves
            self.store(commit, store)
