"""The order that suits a demand best, if no node ever moves."""

import logging

from gread.compare.fixed_order import find_fixed_order
from gread.engines.shapes import AnyTopology, shape_of
from gread.traces import Demand, as_trace, starting_order

log = logging.getLogger("gread.api")


def best_order(demand: Demand, *, topology: AnyTopology = "line") -> list[str]:
    """The best fixed order that a heuristic finds, slot 0 first: the one that `compare` shows.

    A topology's spare slots get idle nodes. A central policy may call this with the pairs that it
    has seen, but must then add the nodes that those do not name.
    """
    trace = as_trace(demand)
    found = find_fixed_order(trace, starting_order(trace, None), shape_of(topology))
    for note in found.notes:
        log.warning("%s", note)
    return found.order
