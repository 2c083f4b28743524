"""What an agent remembers of where nodes lie."""

from gread.protocol.messages import Side

CAPACITY = 256


class Hints(dict[str, Side]):
    """The side of recently seen nodes, the oldest dropped first.

    A hint never goes stale. To get from one side of a slot to the other a node must pass through
    it, and the agent notes the new side as the node leaves.
    """

    __slots__ = ("capacity",)

    def __init__(self, capacity: int = CAPACITY) -> None:
        self.capacity = capacity

    def note(self, name: str, side: Side) -> None:
        self[name] = side
        if len(self) > self.capacity:
            del self[next(iter(self))]
