"""`periodic`: count the requests, and now and then rearrange the line for them."""

import math

from gread.policies.counting import Counting
from gread.policies.interface import LineView

_PASSES = 6


class Periodic(Counting):
    """After `every` requests it improves the order, and then multiplies its counts by `keep`.

    Each node in turn goes to its best slot, if the counted requests would have paid for the swaps.
    """

    def __init__(self, every: int = 500, keep: float = 0.9) -> None:
        if every < 1:
            raise ValueError("every must be 1 or more requests")
        if not 0 <= keep <= 1:
            raise ValueError("keep must be from 0 to 1")
        super().__init__()
        self.every, self.keep = every, keep
        self.requests = 0

    def adjust(self, line: LineView, source: str, destination: str) -> list[str] | None:
        if source != destination:
            left, right = sorted((source, destination), key=line.slot)
            self.add_weight(left, right, 1)
        self.requests += 1
        if self.requests % self.every or not self.weights:
            return None
        order = line.order
        for _ in range(_PASSES):
            before = order[:]
            for node in before:
                self.follow(order, self.best_slide(order, node, line.swap_cost)[1])
            if order == before:
                break
        self.divide_weights(1 / self.keep if self.keep else math.inf)
        return order
