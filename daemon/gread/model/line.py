"""Which node is on which slot."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice
from typing import TYPE_CHECKING

from gread import limits
from gread.errors import InputError
from gread.policies import Move, Swap

if TYPE_CHECKING:
    from gread.model.chunks import Chunks

# Below this many slots a plain loop beats the call into numpy, and small runs never import it.
_NUMPY_FROM_SLOTS = 256
# A line longer than any cluster's is kept in chunks, from its first move over this many slots.
_CHUNKS_FROM_SLOTS = 2048


class Line:
    """An order of nodes that moves change, on any topology.

    A node's number is the slot on which it started.
    """

    slot_by_number: "array[int] | Chunks"  # A move may replace it.
    _chunks: "Chunks | None"

    def __init__(self, order: Sequence[str]) -> None:
        check_order(order, limits.MODEL_NODES)
        self.names = list(order)
        self.numbers = dict(zip(order, count()))
        self._keep(array("q", range(len(order))), array("q", range(len(order))))

    def __len__(self) -> int:
        return len(self.names)

    @property
    def number_on(self) -> "array[int]":
        """By slot. A line in chunks has to build it: for one slot, use `number_on_slot`."""
        return self._number_on if self._chunks is None else self._chunks.number_on()

    @property
    def slot_of(self) -> "array[int]":
        """By number. A line in chunks has to build it: for one node, use `slot_by_number`."""
        return self._slot_of if self._chunks is None else self._chunks.slot_of()

    def order(self) -> list[str]:
        names = self.names
        return [names[number] for number in self.number_on]

    def order_for_later(self) -> Iterator[str]:
        """The present order, at next to no cost unless it is read."""
        numbers = self._number_on[:] if self._chunks is None else iter(self._chunks)
        return map(self.names.__getitem__, numbers)

    def slot(self, name: str) -> int:
        return self.slot_by_number[self.numbers[name]]

    def name_on(self, slot: int) -> str:
        return self.names[self.number_on_slot(slot)]

    def number_on_slot(self, slot: int) -> int:
        return self._number_on[slot] if self._chunks is None else self._chunks.number_on_slot(slot)

    def rearrange(self, order: Sequence[str]) -> None:
        """Put the same nodes in another order."""
        number_on = array("q", [self.numbers[name] for name in order])
        self._keep(number_on, array("q", sorted(range(len(order)), key=number_on.__getitem__)))

    def apply_all(self, moves: Iterable[Move | Swap]) -> int:
        """Make the moves in turn, and count their swaps."""
        swaps = 0
        for move in moves:
            if isinstance(move, Swap):  # Never in chunks: the line has slides in its place.
                here, there, number_on = move.one, move.other, self._number_on
                one, other = number_on[here], number_on[there]
                number_on[here], number_on[there] = other, one
                self._slot_of[one], self._slot_of[other] = there, here
                swaps += 1
            else:
                self.apply(move)
                swaps += move.swaps
        return swaps

    def apply(self, move: Move) -> None:
        if self._chunks is not None:
            self._chunks.apply(move)
            return
        slots, number_on, slot_of = move.slots, self._number_on, self._slot_of
        start, stop = slots.start, slots.stop
        number_on[start:stop] = block = move.rearranged(number_on[start:stop])
        if stop - start < _NUMPY_FROM_SLOTS:
            for slot, number in enumerate(block, start):
                slot_of[number] = slot
        elif stop - start < _CHUNKS_FROM_SLOTS or len(self) <= limits.CLUSTER_NODES:
            import numpy as np

            np.frombuffer(slot_of, np.int64)[np.frombuffer(block, np.int64)] = np.arange(
                start, stop
            )
        else:
            from gread.model.chunks import Chunks

            self._chunks = self.slot_by_number = Chunks(number_on)

    def _keep(self, number_on: "array[int]", slot_of: "array[int]") -> None:
        self._number_on, self._slot_of = number_on, slot_of
        self._chunks, self.slot_by_number = None, slot_of


def check_size(nodes: int, most: int) -> None:
    if not 1 <= nodes <= most:
        hint = " (`engine='model'` takes more)" if most < nodes <= limits.MODEL_NODES else ""
        raise InputError(f"a line of {nodes:,} nodes is not possible; use 1 to {most:,}{hint}")


def check_order(order: Sequence[str], most: int) -> None:
    """Refuse an order that no line can have."""
    check_size(len(order), most)
    seen = set()
    for name in order:
        if not 1 <= len(name) <= limits.NAME_CHARACTERS:
            raise InputError(
                f"the name {name[:40]!r} has {len(name):,} characters; "
                f"use 1 to {limits.NAME_CHARACTERS:,}"
            )
        if name in seen:
            raise InputError(f"node {name!r} is in the order twice; name each node once")
        seen.add(name)


def with_idle_nodes(order: Sequence[str], nodes: int) -> list[str]:
    """The order, with idle nodes on the spare slots to its right."""
    if len(order) > nodes:
        raise InputError(
            f"{len(order):,} nodes do not fit on this line of {nodes:,} slots; "
            f"start a cluster with `nodes={len(order)}`"
        )
    taken = set(order)
    idle = (name for number in count() if (name := f"idle-{number}") not in taken)
    return [*order, *islice(idle, nodes - len(order))]
