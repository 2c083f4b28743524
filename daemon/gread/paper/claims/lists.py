"""Claims 1 and 2: "From List Update to Distributed List Update"."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from random import Random

from gread.paper.claims.claim import Bench, Claim, Series, cost_on_model, greatest, least
from gread.paper.list_update import cursor_optimum, move_to_front, separate_optimum
from gread.traces import workload
from gread.traces.names import numbered

SHORT_LISTS = range(3, 7)
ACCESSES = 120
STAR_LAPS = 10


def front(bench: Bench) -> Iterator[Claim]:
    claim = "Move-to-front is within 4 of the optimum that pays for scan and swaps separately"
    method = (
        "The optimum pays an item's place for each access and 1 for each swap, as the proof counts."
    )
    found = _within_4(bench, separate_optimum, "move-to-front", claim, method)
    yield replace(found, corrects="move-to-front-cursor")


def front_with_free_swaps(bench: Bench) -> Iterator[Claim]:
    claim = "Move-to-front is within 4 of the optimum whose swaps also move the cursor"
    method = (
        "In the cursor model as written, a swap doubles as a step of the search, so the optimum "
        "can carry the head down the list at no extra cost. The proof overlooks that."
    )
    yield _within_4(bench, cursor_optimum, "move-to-front-cursor", claim, method)


def _within_4(
    bench: Bench, optimum: Callable[[list[str], list[str]], int], name: str, claim: str, method: str
) -> Claim:
    series: Series = {}
    for items in SHORT_LISTS:
        order = numbered(items)
        for label, accesses in _accesses(order, Random(bench.rules.seed)).items():
            cost, _ = move_to_front(order, accesses)
            series.setdefault(label, {})[items] = cost / optimum(order, accesses)
    return Claim(
        number=1,
        name=name,
        source="Theorem 1",
        claim=claim,
        quantity="greatest cost / exact optimum",
        measured=greatest(series),
        relation="at most",
        limit=4,
        method=f"{ACCESSES} accesses to short lists. {method}",
        series=series,
        axes=("items", "cost / exact optimum"),
    )


def _accesses(order: list[str], random: Random) -> dict[str, list[str]]:
    return {
        "always the last item": (order[::-1] * ACCESSES)[:ACCESSES],
        "uniform": random.choices(order, k=ACCESSES),
        "skewed": random.choices(order, [2**place for place in range(len(order))], k=ACCESSES),
    }


def star(bench: Bench) -> Iterator[Claim]:
    def moving_centre(nodes: int) -> float:
        trace = workload("star", nodes=nodes, requests=STAR_LAPS * (nodes - 1))
        return cost_on_model(trace, bench.built_in("chase")) / trace.requests

    def share(cost: Callable[[list[str], list[str]], int], items: int) -> float:
        order = numbered(items)
        return cost(order, order * STAR_LAPS) / (STAR_LAPS * items) / items

    sizes = bench.sizes(1024)
    moving = {"chase": {nodes: moving_centre(nodes) for nodes in sizes}}
    fixed = {
        "move-to-front": {n: share(lambda *run: move_to_front(*run)[0], n) for n in sizes},
        "exact optimum": {items: share(cursor_optimum, items) for items in SHORT_LISTS},
    }
    yield Claim(
        number=2,
        name="star-moving-centre",
        source="Section 2.2",
        bound_is_ours=True,
        claim="The star sequence costs O(1) a request when the centre moves",
        quantity="greatest cost per request",
        measured=greatest(moving),
        relation="at most",
        limit=5,
        method=f"The centre calls the others in turn for {STAR_LAPS} laps, and moves beside "
        "each. The limit is ours: 2 hops and a swap a step, and 2 more for the way back.",
        series=moving,
        axes=("nodes", "cost per request"),
    )
    yield Claim(
        number=2,
        name="star-list-update",
        source="Section 2.2",
        bound_is_ours=True,
        claim="The same sequence costs Θ(n) a request in list update",
        quantity="least cost per access / n",
        measured=least(fixed),
        relation="at least",
        limit=1 / 4,
        method="The same laps as accesses from the head, in the cursor model. The limit is "
        "ours: half of what a long list that never changes pays.",
        series=fixed,
        axes=("items", "cost per access / n"),
    )
