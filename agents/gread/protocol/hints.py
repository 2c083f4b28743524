"""What an agent remembers of where nodes lie."""

from gread.protocol.messages import Side

CAPACITY = 512


class Hints(dict[str, Side]):
    """The side of recently seen nodes, the oldest dropped first.

    A hint never goes stale. To get from one side of a slot to the other a node must pass through
    it, and the agent notes the new side as the node leaves.
    """

    __slots__ = ("capacity",)

    def __init__(self, capacity: int = CAPACITY) -> None:
        self.capacity = capacity

    def note(self, name: str, side: Side) -> None:
        self.pop(name, None)  # To be the newest again.
        self[name] = side
        if len(self) > self.capacity:
            del self[next(iter(self))]

    def fill(self, names: list[str], side: Side) -> bool:
        """Note nodes that nobody asked for, in spare room only. Returns whether there was any."""
        room = self.capacity - len(self)
        if room:
            self.update(dict.fromkeys(names[-room:], side))
        return bool(room)
