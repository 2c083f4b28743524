"""Distributed Grid Update: the host is a grid, distance is L1, and neighbours swap."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from numbers import Integral
from typing import Self

from gread import limits
from gread.binding.built_in import GRID_POLICIES, built_in
from gread.binding.rules import Rules
from gread.errors import InputError, UnknownNodeError
from gread.model.line import Line
from gread.model.outcome import Outcome


class Grid:
    """Slots numbered row by row, so the last axis runs fastest. A line is a grid of one axis."""

    def __init__(self, sides: Sequence[int]) -> None:
        self.sides = tuple(sides)
        self.slots = math.prod(sides)
        whole = all(isinstance(side, Integral) and side >= 1 for side in sides)
        if not (whole and 1 <= len(sides) <= limits.GRID_AXES):
            raise InputError(
                f"`grid` is {self}; give 1 to {limits.GRID_AXES} sides of 1 or more, as in 16x16"
            )
        if self.slots > limits.MODEL_NODES:
            raise InputError(f"`grid` {self} is too large; use up to {limits.MODEL_NODES:,} slots")
        self._axes = [(math.prod(sides[axis + 1 :]), side) for axis, side in enumerate(sides)][::-1]

    @classmethod
    def of(cls, grid: str | Sequence[int]) -> Self:
        """The grid of "16x16" or of (16, 16)."""
        if not isinstance(grid, str):
            return cls(grid)
        if not re.fullmatch(r"\d{1,9}( ?[xX×] ?\d{1,9})*", grid.strip()):
            raise InputError(f"`grid` is {grid[:40]!r}; write its sides as in 16x16 or 4x4x4")
        return cls([int(side) for side in re.findall(r"\d+", grid)])

    def __str__(self) -> str:
        return "x".join(map(str, self.sides))

    def distance(self, here: int, there: int) -> int:
        return sum([abs(here // step % side - there // step % side) for step, side in self._axes])

    def route(self, here: int, there: int) -> list[int]:
        """The slots of a shortest walk, both ends included. It takes the last axis first."""
        slots = [here]
        for step, side in self._axes:
            offset = (there // step % side - here // step % side) * step
            signed = step if offset > 0 else -step
            slots += range(slots[-1] + signed, slots[-1] + offset + signed, signed)
        return slots

    def swaps_to(self, line: Line, target: Sequence[int]) -> Iterator[tuple[int, int]]:
        """Bring node `target[i]` to slot i of `line`, and yield the two slots of each swap.

        The slots are filled in turn. A walk that takes the last axis first stays on higher slots
        than the one where it ends, so it never disturbs a node that has arrived.
        """
        for slot, number in enumerate(target):
            route = self.route(line.slot_of[number], slot)
            _walk(line, route)
            yield from pairwise(route)


class GridModel:
    """A grid and its nodes. A source stays, or walks until it is beside the destination."""

    def __init__(self, grid: Grid, order: Sequence[str], rules: Rules) -> None:
        row = built_in(rules.policy)
        if row is None or row.on_grid is None:
            raise InputError(
                f"policy {rules.policy_name!r} does not run on a grid; "
                f"give `policy` {' or '.join(GRID_POLICIES)}"
            )
        if rules.options:
            raise InputError("the policies of a grid have no options; drop `options`")
        if len(order) != grid.slots:
            raise InputError(
                f"`grid` {grid} has {grid.slots:,} slots for {len(order):,} nodes; "
                "give a grid with a slot for each"
            )
        self.grid = grid
        self.line = Line(order)  # Only as the record of who is on which slot.
        self.served = 0
        self._walks = row.on_grid == "walks"

    def serve_all(self, requests: Iterable[tuple[str, str]]) -> list[Outcome]:
        return [self.serve(source, destination) for source, destination in requests]

    def serve(self, source: str, destination: str) -> Outcome:
        grid, line = self.grid, self.line
        try:
            first, second = line.numbers[source], line.numbers[destination]
        except KeyError as unknown:
            raise UnknownNodeError.named(unknown.args[0]) from None
        here, there = line.slot_of[first], line.slot_of[second]
        hops = grid.distance(here, there)
        swaps = max(hops - 1, 0) if self._walks else 0
        if swaps:
            _walk(line, grid.route(here, there)[:-1])
        self.served += 1
        static_hops = grid.distance(first, second)
        outcome = Outcome(self.served, source, destination, hops, swaps, static_hops)
        outcome.source_slot, outcome.destination_slot = here, there
        return outcome


def _walk(line: Line, route: Sequence[int]) -> None:
    """Swap the node at the start of the route to its end. Each node it meets steps back."""
    number_on, slot_of = line.number_on, line.slot_of
    walker = number_on[route[0]]
    for behind, ahead in pairwise(route):
        number_on[behind] = number = number_on[ahead]
        slot_of[number] = behind
    number_on[route[-1]] = walker
    slot_of[walker] = route[-1]
