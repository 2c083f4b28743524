"""A topology as a user names it. Unless it has sides or is a file's, the nodes decide its size."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Self

from gread import limits
from gread.errors import InputError
from gread.model.line import with_idle_nodes
from gread.model.topologies.graph import Graph
from gread.model.topologies.interface import Topology
from gread.model.topologies.lattices import Lattice, LineTopology
from gread.model.topologies.tree import Tree

KINDS = ("line", "ring", "grid", "torus", "tree")
_DEFAULT_CHILDREN = 2


@dataclass(frozen=True, repr=False)
class Shape:
    kind: str  # One of `KINDS`, or "graph".
    sides: tuple[int, ...] = ()
    children: int = _DEFAULT_CHILDREN
    graph: Graph | None = None
    notes: tuple[str, ...] = ()  # What was chosen in reading its file, for the user to see.

    @classmethod
    def named(cls, text: str) -> Self | None:
        """The shape of "ring" or "grid:4x4". None if the text does not start with a kind."""
        kind, colon, rest = text.strip().lower().partition(":")
        if kind not in KINDS:
            return None
        if not colon:
            return cls(kind)
        if kind in ("grid", "torus"):
            return cls(kind, _sides_of(rest, f"`topology` is {text[:60]!r}", f"{kind}:"))
        if kind != "tree":
            raise InputError(
                f"`topology` is {text[:60]!r}, but a {kind} has a slot for each node; "
                f"write {kind}, and set the size with `nodes`"
            )
        if not re.fullmatch(r"[0-9]{1,9}", rest.strip()) or int(rest) < 1:
            raise InputError(
                f"`topology` is {text[:60]!r}; give a slot 1 or more children, as in tree:3"
            )
        return cls(kind, children=int(rest))

    @classmethod
    def of_grid(cls, grid: str | Sequence[int]) -> Self:
        """The grid of "16x16" or of (16, 16), which is how `grid` takes it."""
        if not isinstance(grid, str):
            whole = (str(side) if isinstance(side, Integral) else "0" for side in grid)
            return cls("grid", _sides_of("x".join(whole) or "0", f"`grid` is {grid!r:.60}"))
        return cls("grid", _sides_of(grid, f"`grid` is {grid[:60]!r}"))

    def __str__(self) -> str:
        if self.graph:
            return self.graph.name
        if self.children != _DEFAULT_CHILDREN:
            return f"tree:{self.children}"
        return f"{self.kind}:{_joined(self.sides)}" if self.sides else self.kind

    def __repr__(self) -> str:
        return repr(str(self))  # It shows in signatures, as what a caller would write.

    @property
    def slots(self) -> int | None:
        """None if that is left to the nodes."""
        if self.graph:
            return self.graph.slots
        return math.prod(self.sides) if self.sides else None

    def sized(self, nodes: int) -> Topology:
        """The topology for so many nodes. It may have slots to spare."""
        if self.slots is not None and self.slots < nodes:
            raise InputError(
                f"the topology {self} has {self.slots:,} slots for {nodes:,} nodes; "
                "give one with a slot for each"
            )
        if self.graph:
            return self.graph
        if self.kind == "line":
            return LineTopology(nodes)
        if self.kind == "ring":
            return Lattice("ring", f"a ring of {nodes:,} slots", [nodes], wraps=True)
        if self.kind == "tree" and self.children == 1:  # As a tree, it would be slow to climb.
            return Lattice(str(self), f"a path of {nodes:,} slots", [nodes], wraps=False)
        if self.kind == "tree":
            return Tree(nodes, self.children)
        sides = self.sides or _near_square(nodes)
        name, title = f"{self.kind}:{_joined(sides)}", f"a {self.kind} of {_joined(sides)}"
        return Lattice(name, title, sides, wraps=self.kind == "torus")

    def filled(self, order: Sequence[str]) -> list[str]:
        """The order, with idle nodes on the slots that are left over."""
        spare = self.sized(len(order)).slots - len(order)
        return with_idle_nodes(order, len(order) + spare) if spare else list(order)


LINE = Shape("line")


def _sides_of(text: str, blame: str, prefix: str = "") -> tuple[int, ...]:
    if not re.fullmatch(r"\d{1,9}( ?[xX×] ?\d{1,9})*", text.strip()):
        raise InputError(f"{blame}; write its sides as in {prefix}16x16 or {prefix}4x4x4")
    sides = tuple(map(int, re.findall(r"\d+", text)))
    if 0 in sides or len(sides) > limits.GRID_AXES:
        raise InputError(
            f"{blame}; give 1 to {limits.GRID_AXES} sides of 1 or more, as in {prefix}16x16"
        )
    if math.prod(sides) > limits.MODEL_NODES:
        raise InputError(f"{blame}, which is too large; use up to {limits.MODEL_NODES:,} slots")
    return sides


def _near_square(nodes: int) -> tuple[int, int]:
    columns = math.isqrt(max(nodes, 1) - 1) + 1
    return math.ceil(nodes / columns), columns


def _joined(sides: Sequence[int]) -> str:
    return "x".join(map(str, sides))
