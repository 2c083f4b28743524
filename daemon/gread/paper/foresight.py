"""A bound on the offline optimum: a player who sees each node's next requests, and slides for them.

Before each request it slides one endpoint to the slot that is cheapest for the swaps and for that
node's own next requests, each weighted less than the one before.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gread.model.line import Line
from gread.model.outcome import cost_of
from gread.policies import Slide
from gread.traces import Trace

# The weight of all that a node sees coming, in swaps. The short outlooks suit shifting demand.
_OUTLOOKS = (1.5, 2, 5)
_MOST_COMING_REQUESTS = 320


class PlannedSlide(NamedTuple):
    before_request: int  # Counted from 1.
    slot: int
    by: int


@dataclass(frozen=True)
class Foresight:
    """The cost of one way to serve a demand that is known beforehand: a bound on the optimum."""

    nodes: int
    requests: int
    cost: float
    hops: int
    swaps: int
    starting_order: list[str] = field(repr=False)
    schedule: list[PlannedSlide] = field(repr=False)

    def as_json(self) -> dict[str, Any]:
        schedule = [slide._asdict() for slide in self.schedule]
        return {"method": "foresight", "exact": False, **vars(self), "schedule": schedule}


def foresight_cost(order: Sequence[str], trace: Trace, swap_cost: float = 1) -> Foresight:
    """The cheapest of a few outlooks, and of never moving."""
    numbers = {name: number for number, name in enumerate(order)}
    partners: dict[int, array[int]] = defaultdict(lambda: array("i"))
    for source, destination in trace:
        if source != destination:
            partners[numbers[source]].append(numbers[destination])
            partners[numbers[destination]].append(numbers[source])
    best = _replayed(order, trace, swap_cost, [])
    for outlook in _OUTLOOKS:
        schedule = list(_plan(Line(order), trace, partners, swap_cost, outlook))
        found = _replayed(order, trace, swap_cost, schedule)
        best = min(best, found, key=lambda each: each.cost)
    return best


def _plan(
    line: Line, trace: Trace, partners: dict[int, "array[int]"], swap_cost: float, outlook: float
) -> Iterator[PlannedSlide]:
    # The dearer a swap, the further ahead a node must look to see it pay.
    total = outlook * max(1, swap_cost)
    weights = [(1 - 1 / total) ** at for at in range(min(round(8 * total), _MOST_COMING_REQUESTS))]
    served = [0] * len(line)  # Of each node's requests.
    for request, names in enumerate(trace, 1):
        if names[0] == names[1]:
            continue
        options = []
        for node in map(line.numbers.__getitem__, names):
            pulls: dict[int, float] = defaultdict(float)
            coming = partners[node][served[node] : served[node] + len(weights)]
            for partner, weight in zip(coming, weights, strict=False):
                pulls[partner] += weight
            served[node] += 1
            slots = [(line.slot_by_number[partner], weight) for partner, weight in pulls.items()]
            options.append(_best_slide(line.slot_by_number[node], slots, swap_cost))
        gain, slot, by = max(options)
        if gain > 0:
            line.apply(Slide(slot, 1, by))
            yield PlannedSlide(request, slot, by)


def _best_slide(
    here: int, partners: list[tuple[int, float]], swap_cost: float
) -> tuple[float, int, int]:
    """Its gain, its slot and its steps, for a node whose partners have these slots and weights.

    It goes only towards the first, and at most just past it. Any other move can wait.
    """
    side, reach = (1 if partners[0][0] > here else -1), abs(partners[0][0] - here)
    distances = sorted(((slot - here) * side, weight) for slot, weight in partners)
    # A step gains the weight ahead and loses that behind. One past a partner leaves it as near.
    pull = sum(weight if distance > 0 else -weight for distance, weight in distances)
    gain, steps = 0.0, 0
    for distance, weight in (each for each in distances if 0 < each[0] <= reach):
        if pull <= swap_cost:
            break
        gain, steps = gain + (pull - swap_cost) * (distance - 1 - steps), distance - 1
        if pull - weight <= swap_cost:
            break
        gain, steps, pull = gain + pull - weight - swap_cost, distance, pull - 2 * weight
    return gain, here, side * steps


def _replayed(
    order: Sequence[str], trace: Trace, swap_cost: float, schedule: list[PlannedSlide]
) -> Foresight:
    """On a fresh line of the model, so that the cost is a real one whatever the plan believed."""
    line, hops, swaps = Line(order), 0, 0
    slides = {request: Slide(slot, 1, by) for request, slot, by in schedule}
    for request, (source, destination) in enumerate(trace, 1):
        if slide := slides.get(request):
            swaps += line.apply_all([slide])
        hops += abs(line.slot(source) - line.slot(destination))
    cost = cost_of(hops, swaps, swap_cost)
    return Foresight(len(order), trace.requests, cost, hops, swaps, list(order), schedule)
