"""The best fixed order that a heuristic finds with hindsight.

This is minimum linear arrangement, which is NP-hard. `search` has the plan, and `placing` that for
other topologies.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gread.compare.fixed_order.graph import DemandGraph
from gread.compare.fixed_order.placing import best_placement
from gread.compare.fixed_order.search import best_order
from gread.model.topologies import LINE, Shape
from gread.traces import Trace
from gread.traces.pairs import PairCounter, inverse

COUNTED_PAIRS = 1_000_000


@dataclass(frozen=True)
class FixedOrder:
    order: list[str]
    pairs: PairCounter  # The demand that it was fitted to.
    notes: list[str]  # On the limits that the search met.


def find_fixed_order(
    trace: Trace, starting_order: Sequence[str], shape: Shape = LINE
) -> FixedOrder:
    starting_order = shape.filled(starting_order)
    counter = PairCounter(starting_order, COUNTED_PAIRS)
    for batch in trace.batches():
        counter.add(batch)
    first, second, requests = counter.busiest()
    if not len(requests):
        return FixedOrder(list(starting_order), counter, [])

    # Numbered by name, the graph is the same from any starting order.
    talking = np.array(sorted(np.union1d(first, second).tolist(), key=starting_order.__getitem__))
    numbers = np.full(len(starting_order), -1)
    numbers[talking] = np.arange(len(talking))
    graph = DemandGraph.of(numbers[first], numbers[second], requests, np.ones(len(talking)))
    if shape == LINE:
        best, cut_short = best_order(graph, given=numbers[numbers >= 0])
        # A silent node only lengthens the requests that pass it, so those get the last slots.
        slot_of = inverse(best[::-1] if talking[best[0]] > talking[best[-1]] else best)
    else:
        slot_of, cut_short = best_placement(graph, shape.sized(len(numbers)), given=talking)
    slots = np.full(len(numbers), -1)
    slots[slot_of] = talking
    slots[slots < 0] = np.flatnonzero(numbers < 0)

    notes = (
        ["The search for a fixed order was cut short at its limit of work."] if cut_short else []
    )
    if not counter.exact:
        notes.append(
            f"The fixed order was fitted to only {COUNTED_PAIRS:,} of the busiest pairs; "
            "its cost is for all requests."
        )
    return FixedOrder([starting_order[slot] for slot in slots], counter, notes)
