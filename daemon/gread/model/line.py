"""Which node is on which slot."""

from array import array
from collections.abc import Sequence
from itertools import count, islice

from gread import limits
from gread.errors import InputError
from gread.policies import Move

# Below this many slots a plain loop beats the call into numpy, and small runs never import it.
_NUMPY_FROM_SLOTS = 256


class Line:
    """An order of nodes that moves change. A node's number is the slot on which it started."""

    def __init__(self, order: Sequence[str]) -> None:
        check_order(order, limits.MODEL_NODES)
        self.names = list(order)
        self.numbers = {name: number for number, name in enumerate(order)}
        self.number_on = array("q", range(len(order)))
        self.slot_of = array("q", range(len(order)))

    def __len__(self) -> int:
        return len(self.names)

    def order(self) -> list[str]:
        return [self.names[number] for number in self.number_on]

    def slot(self, name: str) -> int:
        return self.slot_of[self.numbers[name]]

    def name_on(self, slot: int) -> str:
        return self.names[self.number_on[slot]]

    def apply(self, move: Move) -> None:
        slots = move.slots
        block = move.rearranged(self.number_on[slots.start : slots.stop])
        self.number_on[slots.start : slots.stop] = block

        if len(slots) < _NUMPY_FROM_SLOTS:
            slot_of = self.slot_of
            for slot, number in enumerate(block, slots.start):
                slot_of[number] = slot
        else:
            import numpy as np

            landed = np.frombuffer(block, np.int64)
            np.frombuffer(self.slot_of, np.int64)[landed] = np.arange(slots.start, slots.stop)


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
