"""Claims 4 and 7: "An Upper Bound" and "Distributed Implementation"."""

import math
from collections.abc import Sequence
from functools import partial

from gread.engines import Setup, open_engine
from gread.engines.play import play
from gread.lab.paper.claims.claim import Bench, Claim, Series, greatest, mean_by_size
from gread.model.outcome import Outcome
from gread.model.paths import Paths
from gread.policies import Lesson
from gread.policies.rules import Rules
from gread.protocol.messages import Echo, Probe
from gread.traces import Trace, workload

LINE_WORKLOADS = ("line", "balanced")
# Enough that a policy which does not learn the line pays more than nk log k.
REQUESTS_PER_NODE = 50
SEARCH_KINDS = (Probe.kind, Echo.kind)


def _demand(name: str, nodes: int, seed: int) -> Trace:
    return workload(name, nodes=nodes, requests=REQUESTS_PER_NODE * nodes, seed=seed)


def _serve(trace: Trace, rules: Rules) -> tuple[float, list[Outcome]]:
    outcomes: list[Outcome] = []
    with open_engine("model", trace.nodes, Setup(rules)) as engine:
        return play(engine, trace.batches(), [outcomes.extend]).cost, outcomes


def _merge_shares(nodes: int, outcomes: Sequence[Outcome]) -> list[float]:
    """The swaps of each edge's first request, as a share of n·min(|U|,|W|)."""
    paths, shares = Paths(nodes), []
    for outcome in outcomes:
        ends = int(outcome.source), int(outcome.destination)
        smaller = min(map(paths.size, ends))
        if paths.learn(*ends) is Lesson.EDGE:
            shares.append(outcome.swaps / (nodes * smaller))
    return shares


def merges(bench: Bench) -> list[Claim]:
    dearest: Series = {name: {} for name in LINE_WORKLOADS}
    total: Series = {name: {} for name in LINE_WORKLOADS}
    for name in LINE_WORKLOADS:
        for nodes in bench.sizes(1024):
            cost, outcomes = _serve(_demand(name, nodes, bench.rules.seed), bench.rules)
            shares = _merge_shares(nodes, outcomes)
            edges = len(shares)
            dearest[name][nodes] = max(shares)
            total[name][nodes] = cost / (len(outcomes) + nodes * edges * math.log2(edges))
    policy = bench.rules.policy_name
    return [
        Claim(
            number=4,
            name="merge-cost",
            claim=f"A merge by {policy} costs at most n·min(|U|,|W|)",
            quantity="greatest swaps / (n·min(|U|,|W|))",
            measured=greatest(dearest),
            relation="at most",
            limit=1,
            method="The swaps that the first request of each edge causes, over a hidden line "
            "revealed in random order (line) and in doubling rounds (balanced).",
            series=dearest,
            axes=("nodes", "swaps / (n·min(|U|,|W|))"),
        ),
        Claim(
            number=4,
            name="total-cost",
            claim=f"On line demand, {policy} costs O(m + nk log k) in all",
            quantity="greatest cost / (m + nk log₂ k)",
            measured=greatest(total),
            relation="at most",
            limit=1,
            method=f"The same runs, of m = {REQUESTS_PER_NODE}n requests over k edges.",
            series=total,
            axes=("nodes", "cost / (m + nk log₂ k)"),
        ),
    ]


def search(bench: Bench) -> list[Claim]:
    trace = workload("balanced", nodes=128, seed=bench.rules.seed)
    worst: dict[int, float] = {}
    counted = 0
    with open_engine("sim", trace.nodes, Setup(bench.built_in("gread"))) as engine:
        for request in trace:
            hops = engine.send(*request).hops
            traffic = engine.traffic()
            assert traffic is not None
            before, counted = counted, sum(traffic.link_messages[kind] for kind in SEARCH_KINDS)
            worst[hops] = max(worst.get(hops, 0), (counted - before) / hops)
    series = {"gread": dict(sorted(worst.items()))}
    return [
        Claim(
            number=7,
            name="search-messages",
            claim="A first request's search costs O(distance) messages",
            quantity="greatest link messages a hop",
            measured=greatest(series),
            relation="at most",
            limit=16,
            method=f"The agents' own count of search messages for each of {trace.requests} first "
            f"requests, on a simulated network of {len(trace.nodes)} agents.",
            series=series,
            axes=("distance in hops", "link messages a hop"),
        )
    ]


def beside_closest(bench: Bench) -> list[Claim]:
    def ratio(name: str, rules: Rules, nodes: int) -> float:
        trace = workload(name, nodes=nodes, requests=10 * nodes, seed=rules.seed)
        return _serve(trace, rules)[0] / _serve(trace, Rules("closest"))[0]

    series = {
        name: mean_by_size(partial(ratio, name), bench.rules, bench.sizes(1024))
        for name in LINE_WORKLOADS
    }
    return [
        Claim(
            number=7,
            name="beside-closest",
            claim=f"{bench.rules.policy_name} costs about as much as the centralised closest",
            quantity="greatest cost / cost of closest",
            measured=greatest(series),
            relation="at most",
            limit=2,
            method="Both serve the same 10n requests of line demand. The paper gives no constant "
            "for this, so the limit is ours.",
            series=series,
            axes=("nodes", "cost / cost of closest"),
        )
    ]
