"""Trees that fill level by level."""

from gread.model.topologies.interface import Slots, Topology


class Tree(Topology):
    """Slot i hangs under slot (i - 1) // `children`.

    So the higher of two slots is never above the other, and a path between them goes by its parent.
    """

    def __init__(self, slots: int, children: int) -> None:
        self.name = f"tree:{children}"
        self.title = f"a tree of {slots:,} slots with up to {children:,} children each"
        self.slots, self.children = slots, children

    def neighbours(self, slot: int) -> list[int]:
        first = slot * self.children + 1
        below = range(first, min(first + self.children, self.slots))
        return [(slot - 1) // self.children, *below] if slot else list(below)

    def distance(self, here: int, there: int) -> int:
        hops = 0
        while here != there:
            if here < there:
                here, there = there, here
            here = (here - 1) // self.children
            hops += 1
        return hops

    def distances(self, here: Slots, there: Slots) -> Slots:
        import numpy as np

        hops = np.zeros(np.broadcast_shapes(here.shape, there.shape), np.int64)
        while (apart := here != there).any():
            here, there = np.maximum(here, there), np.minimum(here, there)
            here = np.where(apart, (here - 1) // self.children, here)
            hops += apart
        return hops

    def route(self, here: int, there: int) -> list[int]:
        up, down = [here], [there]
        while up[-1] != down[-1]:
            deeper = up if up[-1] > down[-1] else down
            deeper.append((deeper[-1] - 1) // self.children)
        return up + down[-2::-1]

    def middle(self) -> int:
        return 0
