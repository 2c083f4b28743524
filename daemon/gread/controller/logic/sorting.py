"""Sorting a steered line towards its goal, a few rounds of swaps at a time.

Only neighbours that are in the wrong order swap. So two nodes swap no more often than the policy
has made them swap on its model, whenever the goal changes and whatever a fault undoes.

Swaps that share slots make one plan. Its slots are looked at again as soon as it is done, so a busy
link holds up only the nodes around it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress, count
from operator import and_, gt

from msgspec import Struct

from gread.controller.logic.checking import Checker
from gread.controller.logic.committed import StoredNode
from gread.controller.logic.membership import Process
from gread.model.line import Line
from gread.policies import Move, Slide
from gread.protocol.messages import as_runs
from gread.v1.cluster_pb2 import Settled

# With fewer the line waits for the controller. With more it makes moves that were taken back.
_ROUNDS = 4


class SwapPlan(Struct):
    number: int
    moves: list[Move]  # Each slides the node of a slot one to the right.
    changes: dict[int, StoredNode]  # By slot.
    settled: list[Settled] = []

    @property
    def name(self) -> str:
        return f"the swaps among slots {min(self.changes)} to {max(self.changes)}"


class Sorting:
    """The checker's model is the line as the plans will leave it."""

    def __init__(self, checker: Checker) -> None:
        self.plans: dict[int, SwapPlan] = {}  # The uncommitted, by number.
        self.must_look = True  # The goal or the line has changed since the last look.
        self._checker, self._last_number = checker, 0
        self._is_free = [True] * len(checker.model.line)  # By slot.
        self._to_hand_out: list[SwapPlan] = []
        self._finished: list[SwapPlan] = []

    @property
    def is_done(self) -> bool:
        return not (self.must_look or self.plans)

    def start_over(self) -> None:
        self._to_hand_out, self._finished = list(self.plans.values()), []
        for plan in self._to_hand_out:
            plan.settled.clear()

    def plan_towards(self, goal: Line) -> None:
        self.must_look = False
        for lefts in _sharing_slots(self._swaps_towards(goal)):
            moves: list[Move] = [Slide(left, 1, 1) for left in lefts]
            slots = range(min(lefts), max(lefts) + 2)
            self._checker.model.move(moves)
            self._is_free[slots.start : slots.stop] = [False] * len(slots)
            self._last_number = number = self._last_number + 1
            self.plans[number] = SwapPlan(number, moves, self._checker.nodes_on(slots))
            self._to_hand_out.append(self.plans[number])

    def hand_out(self, processes: Sequence[Process]) -> None:
        """Give each process the swaps that touch its slots. `processes` has that of each slot."""
        for plan in self._to_hand_out:
            for process in dict.fromkeys(map(processes.__getitem__, plan.changes)):
                own, command = process.slots, process.new_command().plan
                command.number = plan.number
                command.parts.extend(as_runs([slot for slot in plan.changes if slot in own]))
                for move in plan.moves:
                    if own.start - 1 <= move.start < own.stop:
                        command.moves.add(start=move.start, length=1, by=1)
        self._to_hand_out.clear()

    def on_settled(self, plan: SwapPlan, report: Settled) -> None:
        plan.settled.append(report)
        if len(plan.settled) >= len(plan.changes):
            self._checker.check_changes(plan.name, plan.settled, plan.changes, len(plan.moves))
            self._finished.append(plan)

    def take_finished(self) -> list[SwapPlan]:
        """For the caller to commit."""
        finished, self._finished = self._finished, []
        for plan in finished:
            del self.plans[plan.number]
            self.must_look = True
            for slot in plan.changes:
                self._is_free[slot] = True
        return finished

    def _swaps_towards(self, goal: Line) -> list[int]:
        """The left slot of each, in order. Within a round, no two share a slot."""
        wanted = list(map(goal.slot_of.__getitem__, self._checker.model.line.number_on))
        free_links = list(map(and_, self._is_free, self._is_free[1:]))
        lefts: list[int] = []
        for _ in range(_ROUNDS):
            are_due = map(and_, free_links, map(gt, wanted, wanted[1:]))
            first_free = 0
            for left in list(compress(count(), are_due)):
                if left >= first_free:
                    wanted[left], wanted[left + 1] = wanted[left + 1], wanted[left]
                    lefts.append(left)
                    first_free = left + 2
            if not first_free:
                break
        return lefts


def _sharing_slots(lefts: list[int]) -> Iterable[list[int]]:
    """The swaps in groups, each on a run of adjacent links. They keep their order within it."""
    start_of_run: dict[int, int] = {}
    for left in sorted(lefts):
        start_of_run[left] = start_of_run.get(left - 1, left)
    groups: defaultdict[int, list[int]] = defaultdict(list)
    for left in lefts:
        groups[start_of_run[left]].append(left)
    return groups.values()
