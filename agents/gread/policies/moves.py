"""How a policy rearranges the nodes. Blocks slide and turn on the line; any topology has swaps."""

from array import array
from typing import TypeVar

from msgspec import Struct

Nodes = TypeVar("Nodes", list[int], "array[int]")


class Slide(Struct, frozen=True, array_like=True, tag=0):
    """Shift the block of `length` slots at `start` by `by` slots; negative is to the left.

    The nodes that it passes keep their order and fill the slots that it leaves.
    """

    start: int
    length: int
    by: int

    @property
    def slots(self) -> range:
        """Every slot whose node takes part."""
        start, stop, by = self.start, self.start + self.length, self.by
        return range(start, stop + by) if by > 0 else range(start + by, stop)

    @property
    def swaps(self) -> int:
        return self.length * abs(self.by)

    def landing(self, slot: int) -> int:
        """Where the node on `slot` is after the move."""
        start, stop, by = self.start, self.start + self.length, self.by
        if slot < start:
            return slot + self.length if slot >= start + by else slot
        if slot >= stop:
            return slot - self.length if slot < stop + by else slot
        return slot + by

    def rearranged(self, nodes: Nodes) -> Nodes:
        """The nodes on `slots` after the move, given those before it."""
        cut = self.length if self.by > 0 else -self.by
        return nodes[cut:] + nodes[:cut]


class Reverse(Struct, frozen=True, array_like=True, tag=1):
    """Turn round the block of `length` slots at `start`."""

    start: int
    length: int

    @property
    def slots(self) -> range:
        """Every slot whose node takes part."""
        return range(self.start, self.start + self.length)

    @property
    def swaps(self) -> int:
        return self.length * (self.length - 1) // 2

    def landing(self, slot: int) -> int:
        """Where the node on `slot` is after the move."""
        return 2 * self.start + self.length - 1 - slot if slot in self.slots else slot

    def rearranged(self, nodes: Nodes) -> Nodes:
        """The nodes on `slots` after the move, given those before it."""
        return nodes[::-1]


class Swap(Struct, frozen=True, array_like=True, gc=False, tag=2):
    """The nodes on two slots change places. A link must join those slots."""

    one: int
    other: int

    @property
    def slots(self) -> tuple[int, int]:
        """The lower first."""
        return min(self.one, self.other), max(self.one, self.other)

    @property
    def swaps(self) -> int:
        return 1


Move = Slide | Reverse  # What the line carries out. There, a `Swap` becomes a slide by one slot.
