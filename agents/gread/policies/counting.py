"""What `sift` and `periodic` share: a weight for each pair, and the best slot for a node."""

from collections import defaultdict

from gread.policies.interface import CentralPolicy
from gread.policies.moves import Slide


class Counting(CentralPolicy):
    def __init__(self) -> None:
        self.weights: defaultdict[str, dict[str, float]] = defaultdict(dict)  # Of each pair.
        self.balance: defaultdict[str, float] = defaultdict(float)  # To the left, less the right.

    def add_weight(self, left: str, right: str, more: float) -> None:
        weight = self.weights[left].get(right, 0.0) + more
        self.weights[left][right] = self.weights[right][left] = weight
        self.balance[left] -= more
        self.balance[right] += more

    def divide_weights(self, divisor: float) -> None:
        for weights in (self.balance, *self.weights.values()):
            weights.update({name: weight / divisor for name, weight in weights.items()})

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
