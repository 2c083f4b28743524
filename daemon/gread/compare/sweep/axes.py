"""What a sweep can vary, beside the policy and the seed.

An `Axis` in `AXES` is all that the plan, the journal, the tables and the figures need. Its values
come from the argument of `api.sweep` that has its name.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

from gread import limits
from gread.binding.rules import Rules
from gread.compare.conditions import Conditions
from gread.compare.policies import Variant, exactly
from gread.emulation import Emulation
from gread.engines.load import Load
from gread.engines.shapes import shape_of
from gread.errors import InputError
from gread.rows import Row
from gread.traces import WORKLOADS
from gread.traces.checks import check_count
from gread.wording import amount, counted

ADVERSARY = "adversary"  # A workload that only a sweep has, as it needs a policy to play against.


@dataclass(frozen=True, eq=False, kw_only=True)
class Axis:
    name: str  # Of its argument, its column and its figure.
    heading: str  # Of its column in a table.
    title: str = ""  # Of a figure's axis, where the heading does not say enough.
    noun: str  # As in "each size".
    plural: str
    checked: Callable[[Any], Any]  # A value in its one form, which is hashable; or an InputError.
    cell: Callable[[Any], str | float] = exactly  # A value as sweep.csv has it.
    text: Callable[[Any], str] = lambda value: str(exactly(value))  # The same in a table.
    phrase: Callable[[Any], str]  # The same in a sentence.
    apply: Callable[[Conditions, Any], Conditions] = lambda conditions, value: conditions
    picks_demand: bool = False  # Each value has a demand and a starting order of its own.

    def values(self, given: Any) -> list[Any]:
        """From one value or several, without repeats."""
        if isinstance(given, str) or not isinstance(given, Iterable):
            return [self.checked(given)]
        values = list(islice(given, limits.SWEPT_VALUES + 1))
        if not 1 <= len(values) <= limits.SWEPT_VALUES:
            problem = "too many values" if values else "no value"
            raise InputError(f"`{self.name}` has {problem}; give 1 to {limits.SWEPT_VALUES:,}")
        return list(dict.fromkeys(map(self.checked, values)))

    def __reduce__(self) -> str:
        """A saved `Sweep` names its axes: their functions cannot be pickled."""
        return self.name.upper()


def _size(nodes: Any) -> int:
    check_count("`nodes`", nodes, 1, limits.MODEL_NODES)
    return int(nodes)


def _workload(name: Any) -> str:
    if name not in (names := [*WORKLOADS, ADVERSARY]):
        raise InputError(f"no workload is named {name!r}; choose one of {', '.join(names)}")
    return str(name)


WORKLOAD = Axis(
    name="workload",
    heading="workload",
    noun="workload",
    plural="workloads",
    checked=_workload,
    cell=str,
    text=str,
    phrase=str,
    picks_demand=True,
)
NODES = Axis(
    name="nodes",
    heading="nodes",
    noun="size",
    plural="sizes",
    checked=_size,
    text=amount,
    phrase=lambda nodes: counted(nodes, "node"),
    picks_demand=True,
)
SWAP_COST = Axis(
    name="swap_cost",
    heading="swap cost",
    noun="swap cost",
    plural="swap costs",
    checked=lambda cost: Rules(swap_cost=cost).swap_cost,
    phrase=lambda cost: f"swap cost {exactly(cost)}",
    apply=lambda conditions, cost: conditions.with_rules(swap_cost=cost),
)
TOPOLOGY = Axis(
    name="topology",
    heading="topology",
    noun="topology",
    plural="topologies",
    checked=shape_of,
    cell=str,
    text=str,
    phrase=lambda shape: f"topology {shape}",
    apply=lambda conditions, shape: conditions.with_setup(topology=shape),
)
RATE = Axis(
    name="rate",
    heading="rate",
    noun="rate",
    plural="rates",
    title="offered load, rows a second",
    checked=lambda rate: Load(rate=math.nan if rate is None else rate).rate,
    phrase=lambda rate: f"{exactly(rate):,} a second",
    apply=lambda conditions, rate: conditions.with_load(rate=rate),
)
REPLAY = Axis(
    name="replay",
    heading="replay",
    noun="replay speed",
    plural="replay speeds",
    title="offered load, times the recorded pace",
    checked=lambda speed: Load(replay=math.nan if speed is None else speed).replay,
    phrase=lambda speed: f"{exactly(speed):,} times the recorded pace",
    apply=lambda conditions, speed: conditions.with_load(replay=speed),
)
LINK_RATE = Axis(
    name="link_rate",
    heading="Mbit/s",
    noun="link rate",
    plural="link rates",
    title="link rate, Mbit/s",
    checked=lambda mbits: Emulation(link_rate=mbits).link_rate,
    text=lambda mbits: str(exactly(mbits)) if mbits else "no limit",
    phrase=lambda mbits: f"{exactly(mbits)} Mbit/s" if mbits else "no link rate",
    apply=lambda conditions, mbits: conditions.with_links(link_rate=mbits),
)
LOADS = (RATE, REPLAY)
# In the order of a table's columns. Every sweep has a size and a swap cost, and the rest if given.
AXES = (WORKLOAD, TOPOLOGY, NODES, SWAP_COST, LINK_RATE, *LOADS)

Point = Mapping[Axis, Any]  # A value of each axis that a sweep has.


class Setting(tuple[Any, ...]):
    """All that a sweep varies, but for the seed.

    It is `(nodes, swap_cost, variant)`, and then the value of each further axis of the sweep.
    """

    point: Point

    @classmethod
    def of(cls, point: Point, variant: Variant) -> Self:
        point = {axis: point[axis] for axis in AXES if axis in point}
        further = [value for axis, value in point.items() if axis not in (NODES, SWAP_COST)]
        setting = cls((point[NODES], point[SWAP_COST], variant, *further))
        setting.point = point
        return setting

    @property
    def nodes(self) -> int:
        return int(self[0])

    @property
    def swap_cost(self) -> float:
        return float(self[1])

    @property
    def variant(self) -> Variant:
        variant: Variant = self[2]
        return variant

    @property
    def case(self) -> tuple[Any, ...]:
        """The same for the policies that are measured against each other."""
        return tuple(self.point.values())

    def cells(self) -> Row:
        return {axis.name: axis.cell(value) for axis, value in self.point.items()}

    def in_words(self, but: Axis | None = None) -> str:
        """`16 nodes, swap cost 1`."""
        return ", ".join(axis.phrase(v) for axis, v in self.point.items() if axis is not but)
