"""Claims 4 and 7: "An Upper Bound" and "Distributed Implementation"."""

import math
from collections.abc import Iterable, Iterator
from functools import partial

from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.engines.tally import play
from gread.model.line import Line
from gread.model.outcome import Outcome
from gread.paper.claims.claim import Bench, Claim, Series, cost_on_model, greatest, mean_by_size
from gread.policies import Lesson
from gread.policies.paths import Paths
from gread.traces import Trace, workload
from gread.traces.names import numbered

LINE_WORKLOADS = ("line", "balanced")
# Enough that a policy which does not learn the line pays more than nk log k.
REQUESTS_PER_NODE = 50
# The search doubles its reach, so it is cheapest at a power of two and dearest just past one.
SEARCH_DISTANCES = sorted({2**power + past for power in range(8) for past in (0, 1)})


def _demand(name: str, nodes: int, seed: int) -> Trace:
    return workload(name, nodes=nodes, requests=REQUESTS_PER_NODE * nodes, seed=seed)


def _serve(trace: Trace, rules: Rules) -> tuple[float, list[Outcome]]:
    outcomes: list[Outcome] = []
    return cost_on_model(trace, rules, outcomes.extend), outcomes


def _merges(nodes: int, outcomes: Iterable[Outcome]) -> Iterator[tuple[Outcome, int]]:
    """Each edge's first request, with its n·min(|U|,|W|)."""
    paths = Paths(nodes)
    for outcome in outcomes:
        ends = int(outcome.source), int(outcome.destination)
        smaller = min(map(paths.size, ends))
        if paths.learn(*ends) is Lesson.EDGE:
            yield outcome, nodes * smaller


def merges(bench: Bench) -> Iterator[Claim]:
    dearest: Series = {name: {} for name in LINE_WORKLOADS}
    total: Series = {name: {} for name in LINE_WORKLOADS}
    for name in LINE_WORKLOADS:
        for nodes in bench.sizes(1024):
            cost, outcomes = _serve(_demand(name, nodes, bench.rules.seed), bench.rules)
            shares = [outcome.swaps / bound for outcome, bound in _merges(nodes, outcomes)]
            edges = len(shares)
            dearest[name][nodes] = max(shares)
            total[name][nodes] = cost / (len(outcomes) + nodes * edges * math.log2(edges))
    yield Claim(
        number=4,
        name="merge-cost",
        judges_policy=bench.has_other_policy,
        source="Lemma 6",
        corrects="merge-displacement",
        claim=f"A merge by {bench.policy} costs at most n·min(|U|,|W|) swaps",
        quantity="greatest swaps / (n·min(|U|,|W|))",
        measured=greatest(dearest),
        relation="at most",
        limit=1,
        method="The swaps that the first request of each edge causes, over a hidden line "
        "revealed in random order (line) and in doubling rounds (balanced).",
        series=dearest,
        axes=("nodes", "swaps / (n·min(|U|,|W|))"),
    )
    yield Claim(
        number=4,
        name="total-cost",
        judges_policy=bench.has_other_policy,
        source="Theorem 3",
        bound_is_ours=True,
        claim=f"On line demand, {bench.policy} costs O(m + nk log k) in all",
        quantity="greatest cost / (m + nk log₂ k)",
        measured=greatest(total),
        relation="at most",
        limit=1,
        method=f"The same runs, of m = {REQUESTS_PER_NODE}n requests over k edges. "
        "The limit is ours.",
        series=total,
        axes=("nodes", "cost / (m + nk log₂ k)"),
    )


def displacement(bench: Bench) -> Iterator[Claim]:
    def shares(nodes: int) -> Iterator[float]:
        _, outcomes = _serve(_demand("line", nodes, bench.rules.seed), Rules("closest"))
        line = Line(numbered(nodes))
        for outcome, bound in _merges(nodes, outcomes):
            before = list(line.slot_of)
            line.apply_all(outcome.moves)
            yield sum(abs(old - new) for old, new in zip(before, line.slot_of, strict=True)) / bound

    series = {"closest": {nodes: max(shares(nodes)) for nodes in bench.sizes(256)}}
    yield Claim(
        number=4,
        name="merge-displacement",
        source="Lemma 6",
        claim="A merge needs a total displacement of at most n·min(|U|,|W|)",
        quantity="greatest displacement / (n·min(|U|,|W|))",
        measured=greatest(series),
        relation="at most",
        limit=1,
        method="The least displacement, as closest finds it. The paper's lemma is about "
        "displacement and its proof counts swaps, each of which displaces two nodes.",
        series=series,
        axes=("nodes", "displacement / (n·min(|U|,|W|))"),
    )


def search(bench: Bench) -> Iterator[Claim]:
    def messages(distance: int) -> int:
        # A new line has no hints, and this one is so long that no probe meets an end.
        order, middle = numbered(4 * distance + 1), 2 * distance
        with open_engine("sim", order, Setup(bench.built_in("gread"))) as engine:
            sent = play(engine, [[(order[middle], order[middle + distance])]]).link_messages_by_kind
        assert sent is not None
        return sent["probe"] + sent["echo"]

    series = {"gread": {distance: messages(distance) / distance for distance in SEARCH_DISTANCES}}
    yield Claim(
        number=7,
        name="search-messages",
        source="Appendix B",
        bound_is_ours=True,
        claim="A first request's search costs O(distance) messages",
        quantity="greatest link messages per hop",
        measured=greatest(series),
        relation="at most",
        limit=16,
        method="The agents' own count of probes and echoes for one request on a new simulated "
        "line. The limit is ours: four messages a slot, over reaches that double.",
        series=series,
        axes=("distance in hops", "link messages per hop"),
    )


def beside_closest(bench: Bench) -> Iterator[Claim]:
    def ratio(name: str, rules: Rules, nodes: int) -> float:
        trace = workload(name, nodes=nodes, requests=10 * nodes, seed=rules.seed)
        return cost_on_model(trace, rules) / cost_on_model(trace, Rules("closest"))

    series = {
        name: mean_by_size(partial(ratio, name), bench.rules, bench.sizes(1024))
        for name in LINE_WORKLOADS
    }
    yield Claim(
        number=7,
        name="beside-closest",
        judges_policy=bench.has_other_policy,
        source="Appendix B",
        bound_is_ours=True,
        claim=f"{bench.policy} costs about as much as the centralised closest",
        quantity="greatest cost / cost of closest",
        measured=greatest(series),
        relation="at most",
        limit=2,
        method="Both serve the same 10n requests of line demand. The paper gives no constant "
        "for this, so the limit is ours.",
        series=series,
        axes=("nodes", "cost / cost of closest"),
    )
