"""The line as of its last committed request: all that a recovery or a restart starts from."""

from collections import OrderedDict
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol, Self

from msgspec import Struct, field

from gread import limits
from gread.binding.bound import BoundPolicy
from gread.controller.logic.changes import SettingChanges
from gread.model.line import check_order
from gread.model.outcome import Outcome, Totals


class StoredNode(Struct, array_like=True, gc=False):
    """A node as the controller commits it."""

    name: str
    state: bytes


class Arrivals(Struct, array_like=True, gc=False):
    """The numbers that committed requests have used up. Autonomous agents serve out of turn."""

    highest: int = 0
    # The lower ones that are uncommitted. After a restart they go to the first requests that come,
    # which as a rule are those that had them.
    open: list[int] = []


class Commit(Struct):
    """Consecutive requests that commit together."""

    changes: dict[int, StoredNode]  # By slot.
    identified: list[tuple[str, Outcome]]  # The outcomes of those that have an id.
    totals: Totals  # With these requests.
    arrivals: Arrivals | None = None  # Only in autonomous mode.
    setting_changes: SettingChanges | None = None


class Committed(Struct):
    line_id: str
    starting_order: list[str]
    nodes: list[StoredNode]  # By slot.
    totals: Totals = field(default_factory=Totals)
    outcomes_by_id: OrderedDict[str, Outcome] = field(default_factory=OrderedDict)
    # Of the lines that resets have ended, so that a counter never falls.
    earlier_totals: Totals = field(default_factory=Totals)
    arrivals: Arrivals = field(default_factory=Arrivals)
    setting_changes: SettingChanges = field(default_factory=SettingChanges)

    @classmethod
    def fresh(cls, line_id: str, order: Sequence[str], policy: BoundPolicy) -> Self:
        check_order(order, limits.CLUSTER_NODES)
        nodes = [
            StoredNode(name, policy.encode(policy.first_state(name, slot)))
            for slot, name in enumerate(order)
        ]
        return cls(line_id, list(order), nodes)

    def order(self) -> list[str]:
        return [node.name for node in self.nodes]

    def sublist_sizes(self, policy: BoundPolicy) -> list[int]:
        """The runs of slots whose nodes are each other's learned neighbours, from the left."""
        nodes = [(n.name, policy.neighbours(policy.decode(n.state))) for n in self.nodes]
        sizes = [1]
        for (left, lefts_neighbours), (right, rights_neighbours) in pairwise(nodes):
            if right in lefts_neighbours and left in rights_neighbours:
                sizes[-1] += 1
            else:
                sizes.append(1)
        return sizes

    def apply(self, commit: Commit) -> None:
        for slot, node in commit.changes.items():
            self.nodes[slot] = node
        self.totals = commit.totals
        self.arrivals = commit.arrivals or self.arrivals
        self.setting_changes = commit.setting_changes or self.setting_changes
        self.remember(commit.identified)

    def remember(self, identified: Sequence[tuple[str, Outcome]]) -> None:
        self.outcomes_by_id.update(identified)
        for _ in range(len(self.outcomes_by_id) - limits.REMEMBERED_IDS):
            self.outcomes_by_id.popitem(last=False)


class Store(Protocol):
    """Somewhere durable. Each call is all or nothing, and returns only when it is safe."""

    def replace(self, committed: Committed) -> None: ...
    def append(self, commit: Commit) -> None: ...
