"""The best fixed order that a heuristic finds with hindsight.

This is minimum linear arrangement, which is NP-hard. We descend from several starts by moving one
node at a time, then shake the best order and descend again. Work is counted in visits to a node,
never in seconds, so the same demand always gives the same order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from gread.compare.fixed_starts import Graph, starts
from gread.traces import Trace
from gread.traces.pairs import Integers, PairCounter, Pairs, inverse

COUNTED_PAIRS = 1_000_000

_VISITS = 60_000
_SHAKING_VISITS = 8_000  # Shakes go on until this many visits are spent in all.
_SHAKES = 40
_REACH_SLOTS = 1024


@dataclass(frozen=True)
class FixedOrder:
    order: list[str]
    pairs: PairCounter  # The demand that it was fitted to.
    cut_short: bool  # The visits ran out while moving a single node still helped.


def find_fixed_order(trace: Trace, starting_order: Sequence[str]) -> FixedOrder:
    counter = PairCounter(starting_order, COUNTED_PAIRS)
    for batch in trace.batches():
        counter.add(batch)
    first, second, requests = counter.busiest()
    if not len(requests):
        return FixedOrder(list(starting_order), counter, cut_short=False)

    # A silent node only lengthens the requests that pass it, so those go to the end.
    talking, ends = np.unique(np.concatenate([first, second]), return_inverse=True)
    silent = np.setdiff1d(np.arange(len(starting_order)), talking, assume_unique=True)
    search = _Search(Graph(Pairs(ends[: len(first)], ends[len(first) :], requests), len(talking)))
    best, settled = search.run()
    if best[0] > best[-1]:
        best = best[::-1]
    order = [starting_order[number] for number in np.concatenate([talking[best], silent])]
    return FixedOrder(order, counter, cut_short=not settled)


class _Search:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.visits = 0

    def run(self) -> tuple[Integers, bool]:
        """The best order found, and whether its descent came to an end."""
        graph = self.graph
        floor = graph.pairs.requests.sum()  # One hop for each request.
        candidates = []
        for order in starts(graph):
            if graph.hops(order) == floor:
                return order, True
            candidates.append(order)
        descents = [self._descend(order) for order in sorted(candidates, key=graph.hops)]
        best = min(descents, key=lambda descent: graph.hops(descent[0]))

        random = Random(0)
        for _ in range(_SHAKES):
            if self.visits >= _SHAKING_VISITS:
                break
            descent = self._descend(_shaken(best[0], random))
            best = min(best, descent, key=lambda descent: graph.hops(descent[0]))
        return best

    def _descend(self, order: Integers) -> tuple[Integers, bool]:
        line = _Arrangement(self.graph, order)
        idle_visits = 0
        while idle_visits < len(order) and self.visits < _VISITS:
            idle_visits = 0 if line.improve(self.visits % len(order)) else idle_visits + 1
            self.visits += 1
        return line.order, idle_visits == len(order)


def _shaken(order: Integers, random: Random) -> Integers:
    """Exchange two adjacent blocks and reverse one: a change that single moves rarely find."""
    start, middle, stop = sorted(random.sample(range(len(order) + 1), 3))
    turned = order[middle:stop][:: random.choice((1, -1))]
    return np.concatenate([order[:start], turned, order[start:middle], order[stop:]])


class _Arrangement:
    """An order that can price every move of one node in a single pass.

    A node's pull is its requests with nodes on its right less those with nodes on its left. One
    step to the right saves it that many hops.
    """

    def __init__(self, graph: Graph, order: Integers) -> None:
        self.graph = graph
        self.order = order.copy()
        self.slot_of = inverse(order)
        sides = np.sign(self.slot_of[graph.partners] - self.slot_of[graph.ends])
        self.pull = graph.sum_by_node(sides).astype(np.int64)
        self._shared = np.zeros(graph.nodes, np.int64)

    def improve(self, node: int) -> bool:
        """Move the node to its best slot within reach. False if it is there already."""
        row, slot = self.graph.rows[node], int(self.slot_of[node])
        partners = self.graph.partners[row]
        self._shared[partners] = self.graph.requests[row]
        best_change, direction, passed = 0, 0, self.order[:0]
        for side, ahead in ((1, self.order[slot + 1 :]), (-1, self.order[:slot][::-1])):
            if len(ahead := ahead[:_REACH_SLOTS]):
                # Each partner that the node passes starts to pull it back instead of on.
                steps = (
                    side * (self.pull[ahead] - self.pull[node]) + 2 * self._shared[ahead].cumsum()
                )
                changes = steps.cumsum()
                if changes[last := changes.argmin()] < best_change:
                    best_change, direction, passed = changes[last], side, ahead[: last + 1].copy()
        if direction:
            turned = 2 * direction * self._shared[passed]
            self.pull[passed] += turned
            self.pull[node] -= turned.sum()
            self.slot_of[passed] -= direction
            self.slot_of[node] += direction * len(passed)
            self.order[self.slot_of[passed]] = passed
            self.order[self.slot_of[node]] = node
        self._shared[partners] = 0
        return bool(direction)
