"""What an agent remembers of where nodes lie."""

from collections.abc import Sequence
from itertools import islice

from gread.protocol.messages import LEFT, RIGHT, Side

CAPACITY = 1024


class Hints(dict[str, Side]):
    """The side of recently seen nodes, the oldest dropped first.

    A hint never goes stale. To get from one side of a slot to the other a node must pass through
    it, and the agent notes the new side as the node leaves.
    """

    __slots__ = ("_noted", "_noted_when_told", "capacity")

    def __init__(self, capacity: int = CAPACITY) -> None:
        self.capacity = capacity
        self._noted = 0
        self._noted_when_told = {LEFT: 0, RIGHT: 0}

    def note(self, name: str, side: Side) -> None:
        self.pop(name, None)  # To be the newest again.
        self[name] = side
        self._noted += 1
        if len(self) > self.capacity:
            del self[next(iter(self))]

    def fill(self, names: Sequence[str], side: Side) -> None:
        """Note nodes that nobody asked for, in spare room only.

        A hint that we have stands: its node may have passed while the news waited here.
        """
        known = len(self)
        for name in names[: self.capacity - known]:
            self.setdefault(name, side)
        self._noted += len(self) - known

    def news_for(self, side: Side) -> list[str]:
        """The nodes on our other side that the neighbour on this side has not been told of."""
        new = self._noted - self._noted_when_told[side]
        self._noted_when_told[side] = self._noted
        return [name for name, where in islice(reversed(self.items()), new) if where != side]
