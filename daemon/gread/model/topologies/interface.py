"""What every topology offers."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Slots: TypeAlias = "NDArray[np.int64]"  # As text, so that a run need not import numpy.
Link = tuple[int, int]  # The lower slot first.


class Topology(ABC):
    """A connected graph of the slots 0 to `slots` - 1. Hops are shortest paths."""

    name: str  # As `topology` takes it, such as "grid:3x4".
    title: str  # For a sentence, such as "a grid of 3x4".
    slots: int

    @property
    def is_line(self) -> bool:
        """Whether this is the line itself, with its slides. A grid of one row is not."""
        return self.name == "line"

    @abstractmethod
    def neighbours(self, slot: int) -> list[int]:
        """The slots one link away, the lowest first."""

    @abstractmethod
    def distance(self, here: int, there: int) -> int: ...

    @abstractmethod
    def distances(self, here: Slots, there: Slots) -> Slots:
        """`distance` for whole arrays, which broadcast."""

    @abstractmethod
    def route(self, here: int, there: int) -> list[int]:
        """The slots of the shortest path that a request takes, both ends included."""

    def links(self) -> Iterator[Link]:
        for slot in range(self.slots):
            yield from ((slot, other) for other in self.neighbours(slot) if other > slot)

    def loads(self, requests: Mapping[tuple[int, int], int]) -> Counter[Link]:
        """How many requests cross each link, given how many go from each slot to each other."""
        loads: Counter[Link] = Counter()
        for ends, count in requests.items():
            for one, other in pairwise(self.route(*ends)):
                loads[min(one, other), max(one, other)] += count
        return loads

    def middle(self) -> int:
        """A slot with many others close by."""
        return max(range(self.slots), key=lambda slot: len(self.neighbours(slot)))

    def tour(self) -> list[int]:
        """Every slot once, so that most are next to the one before. It goes depth first."""
        seen: dict[int, None] = {}
        ahead = [0]
        while ahead:
            if (slot := ahead.pop()) not in seen:
                seen[slot] = None
                ahead += reversed(self.neighbours(slot))
        return list(seen)
