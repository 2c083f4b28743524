"""`sift`: each endpoint moves to the slot where it would have done best so far."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

from gread.policies.interface import CentralPolicy, LineView
from gread.policies.moves import Slide, Swap
from gread.policies.walks import Walks

_KEPT_DISTANCES = 1 << 18


class Sift(CentralPolicy):
    """A move must have saved `margin` times the cost of its swaps: 2, or 1/2 with a `memory`.

    With a `memory`, a request's weight fades by a factor of about e over so many requests.
    Beyond the line, each endpoint tries only the slots on its way to the other.
    """

    def __init__(self, memory: float | None = None, margin: float | None = None) -> None:
        if memory is not None and not memory >= 1:
            raise ValueError("memory must be 1 or more requests")
        if margin is not None and not margin >= 0:
            raise ValueError("margin must be 0 or more")
        self.margin = margin if margin is not None else 0.5 if memory else 2.0
        self.growth = 1 + 1 / memory if memory else 1.0
        self.unit = 1.0  # The latest request's weight. It grows, so that no old one need shrink.
        self.weights: defaultdict[str, dict[str, float]] = defaultdict(dict)  # Of each pair.
        self.balance: defaultdict[str, float] = defaultdict(float)  # To the left, less the right.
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
            for weights in (self.balance, *self.weights.values()):
                weights.update({name: weight / self.unit for name, weight in weights.items()})
            self.unit = 1.0
        self.unit *= self.growth
        weight = self.weights[left].get(right, 0.0) + self.unit
        self.weights[left][right] = self.weights[right][left] = weight
        self.balance[left] -= self.unit
        self.balance[right] += self.unit

    def best_slide(self, order: list[str], node: str, price: float) -> tuple[float, Slide]:
        """The node's greatest gain, and the slide to it. Passing a node stretches its pairs too."""
        slot, weights, balance = order.index(node), self.weights[node], self.balance
        best, by, most_balance = 0.0, 0, max(map(abs, balance.values()))
        for way, others in ((1, order[slot + 1 :]), (-1, order[:slot][::-1])):
            gain, drag = 0.0, way * balance[node] + price
            for distance, other in enumerate(others, 1):
                if other in weights:
                    drag += 2 * weights[other]
                    if drag > most_balance:  # From here on, every step loses.
                        break
                gain += way * balance[other] - drag
                if gain >= best:  # Of slots that are equally good, take the rightmost.
                    best, by = max((best, by), (gain, way * distance))
        return best, Slide(slot, 1, by if best else 0)

    def follow(self, order: list[str], slide: Slide) -> None:
        """Bring the order and the balances up to date with a slide."""
        node, way = order[slide.start], 1 if slide.by > 0 else -1
        for other in order[slide.slots.start : slide.slots.stop]:
            shift = 2 * way * self.weights[node].get(other, 0.0)
            self.balance[node] += shift
            self.balance[other] -= shift
        order.insert(slide.start + slide.by, order.pop(slide.start))
