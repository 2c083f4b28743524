"""Sorting a steered line towards its goal, a few rounds of swaps at a time.

Only neighbours that are in the wrong order swap. So two nodes swap no more often than the policy
has made them swap on its model, whenever the goal changes and whatever a fault undoes.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress, count
from operator import gt

from msgspec import Struct

from gread.controller.logic.committed import StoredNode
from gread.controller.logic.membership import Process
from gread.model.line import Line
from gread.policies import Move
from gread.protocol.messages import as_runs
from gread.v1.cluster_pb2 import Settled

# With fewer the line waits for the controller. With more it makes moves that were taken back.
ROUNDS = 4


def swaps_towards(goal: Line, line: Line) -> list[int]:
    """The left slot of each swap, in order. Within a round, no two share a slot."""
    wanted = list(map(goal.slot_of.__getitem__, line.number_on))
    lefts = []
    for _ in range(ROUNDS):
        first_free = 0
        for left in list(compress(count(), map(gt, wanted, wanted[1:]))):
            if left >= first_free:
                wanted[left], wanted[left + 1] = wanted[left + 1], wanted[left]
                lefts.append(left)
                first_free = left + 2
    return lefts


class SwapPlan(Struct):
    """Swaps that are committed together."""

    number: int
    moves: list[Move]
    changes: dict[int, StoredNode]  # By slot.
    settled: list[Settled] | None = None  # None until it is handed out in this epoch.

    @property
    def name(self) -> str:
        return f"the swaps among slots {min(self.changes)} to {max(self.changes)}"

    def hand_out(self, processes: Sequence[Process]) -> None:
        """Give each process the swaps that touch its slots. `processes` has that of each slot."""
        self.settled = []
        lefts: defaultdict[Process, list[int]] = defaultdict(list)
        for left in (move.start for move in self.moves):
            lefts[processes[left]].append(left)
            if processes[left + 1] is not processes[left]:
                lefts[processes[left + 1]].append(left)
        for process, its_lefts in lefts.items():
            plan = process.new_command().plan
            plan.number = self.number
            for left in its_lefts:
                plan.moves.add(start=left, length=1, by=1)
            slots = {*its_lefts, *(left + 1 for left in its_lefts)}
            plan.parts.extend(as_runs(slots))
