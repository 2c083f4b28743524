"""`sift`: each endpoint moves to the slot where it would have done best so far."""

from collections.abc import Callable
from functools import lru_cache

from gread.policies.counting import Counting
from gread.policies.interface import LineView
from gread.policies.moves import Slide, Swap
from gread.policies.walks import Walks

_KEPT_DISTANCES = 1 << 18


class Sift(Counting):
    """A move must have saved `margin` times the cost of its swaps: 2, or 1/2 with a `memory`.

    With a `memory`, a request's weight fades by a factor of about e over so many requests.
    Beyond the line, each endpoint tries only the slots on its way to the other.
    """

    def __init__(self, memory: float | None = None, margin: float | None = None) -> None:
        if memory is not None and not memory >= 1:
            raise ValueError("memory must be 1 or more requests")
        if margin is not None and not margin >= 0:
            raise ValueError("margin must be 0 or more")
        super().__init__()
        self.margin = margin if margin is not None else 0.5 if memory else 2.0
        self.growth = 1 + 1 / memory if memory else 1.0
        self.unit = 1.0  # The latest request's weight. It grows, so that no old one need shrink.
        self.distance: Callable[[int, int], int] | None = None

    def adjust(
        self, line: LineView, source: str, destination: str
    ) -> list[Slide] | list[Swap] | None:
        if source == destination:
            return None
        self.count(*sorted((source, destination), key=line.slot))
        price = self.margin * line.swap_cost * self.unit
        if line.topology != "line":
            return self.walk(line, source, destination, price)
        order = line.order
        offers = {node: self.best_slide(order, node, price) for node in (source, destination)}
        first, second = sorted(offers, key=lambda node: -offers[node][0])
        gain, slide = offers[first]
        if gain <= 0:
            return None
        self.follow(order, slide)
        _, next_slide = self.best_slide(order, second, price)
        self.follow(order, next_slide)
        return [slide, next_slide]

    def walk(self, line: LineView, source: str, destination: str, price: float) -> list[Swap]:
        self.distance = self.distance or lru_cache(_KEPT_DISTANCES)(line.distance)
        walks = Walks(line, self.weights, self.distance)
        return walks.towards(source, destination, price) + walks.towards(destination, source, price)

    def count(self, left: str, right: str) -> None:
        if self.unit > 1e100:
            self.divide_weights(self.unit)
            self.unit = 1.0
        self.unit *= self.growth
        self.add_weight(left, right, self.unit)
