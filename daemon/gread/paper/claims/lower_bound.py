"""Claims 5 and 6: "A Lower Bound", on a line and on a grid."""

import math
from collections.abc import Iterator

from gread.binding.built_in import BUILT_IN
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.model.topologies import LINE, Shape
from gread.paper.adversary import Adversary
from gread.paper.claims.claim import Bench, Claim, Series, cost_on_model, greatest, mean_by_size
from gread.paper.offline import move_once_cost
from gread.traces import workload
from gread.traces.names import numbered

# A round starts from distortion ℓn²/8 or so, and halving that takes n²/32 swaps. Moving once takes
# at most n²/2, and with epsilon 1/2 there is one more round for every two doublings of n.
LEAST_GAIN = 1 / 32
_ON_GRIDS = ("static", "chase")


def gain_per_doubling(ratios: dict[int, float]) -> float:
    """The lesser slope against log n, over the smaller sizes and over the larger ones.

    One slope over all sizes would let a ratio pass that rises at first and then levels off.
    """
    sizes = sorted(ratios)
    middle = sizes[len(sizes) // 2]
    halves = ((sizes[0], middle), (middle, sizes[-1]))
    return min((ratios[high] - ratios[low]) / math.log2(high / low) for low, high in halves)


def growth(number: int, name: str, source: str, claim: str, method: str, ratios: Series) -> Claim:
    return Claim(
        number=number,
        name=name,
        source=source,
        bound_is_ours=True,
        claim=claim,
        quantity="least gain in ratio per doubling of n",
        measured=min(map(gain_per_doubling, ratios.values())),
        relation="at least",
        limit=LEAST_GAIN,
        method=f"{method} The offline cost only bounds the optimum, so true ratios are no lower. "
        "The gain is taken over the smaller sizes and over the larger ones; its limit is ours.",
        series=ratios,
        axes=("nodes", "cost / offline cost"),
        shows_growth=True,
    )


def on_a_line(bench: Bench) -> Iterator[Claim]:
    name = bench.rules.policy_name
    # A central policy that works at every request, not just at merges, would double the wait.
    quick = [policy for policy, row in BUILT_IN.items() if row.on_agents or row.learns_edges]
    tried = {policy: bench.built_in(policy) for policy in quick}
    tried[name] = bench.rules
    ratios = {
        policy: mean_by_size(_forced_ratio, rules, bench.sizes()) for policy, rules in tried.items()
    }
    scaled = {name: {nodes: value / math.log2(nodes) for nodes, value in ratios[name].items()}}
    yield growth(
        5,
        "lower-bound",
        "Theorem 2",
        "Against the adversary, the ratio of every policy tried grows at least like log n",
        "The adversary with epsilon 1/2. A policy that tosses coins is deterministic once its "
        "seed is fixed, and the adversary sees where they led.",
        ratios,
    )
    yield Claim(
        number=5,
        name="logarithmic-ratio",
        judges_policy=bench.has_other_policy,
        source="Corollary of Theorem 3",
        bound_is_ours=True,
        claim=f"Against the adversary, the ratio of {bench.policy} grows no faster than log n",
        quantity="greatest ratio / log₂ n",
        measured=greatest(scaled),
        relation="at most",
        limit=2,
        method="The same runs. The limit is ours: twice what merges of n·min(|U|,|W|) swaps "
        "would add up to, against moving once for n²/4.",
        series=scaled,
        axes=("nodes", "ratio / log₂ n"),
    )


def random_matchings(bench: Bench) -> Iterator[Claim]:
    def ratio(rules: Rules, nodes: int) -> float:
        trace = workload("balanced", nodes=nodes, seed=rules.seed)
        return cost_on_model(trace, rules) / move_once_cost(trace.nodes, trace).cost

    yield growth(
        5,
        "random-matchings",
        "Remark after Lemma 1",
        "Random matchings alone make the ratio of gread grow at least like log n",
        "Each edge is requested once, in rounds that double the sublists up to the whole line "
        "(epsilon 1), without a look at the order.",
        {"gread": mean_by_size(ratio, bench.built_in("gread"), bench.sizes(), least_seeds=4)},
    )


def on_a_grid(bench: Bench) -> Iterator[Claim]:
    def ratio(rules: Rules, nodes: int) -> float:
        return _forced_ratio(rules, nodes, Shape("grid", (math.isqrt(nodes),) * 2))

    sizes = bench.sizes(1024)
    yield growth(
        6,
        "grid-lower-bound",
        "Lemma 5",
        "On a two-dimensional grid too, the ratio grows at least like log n",
        "The adversary with epsilon 1/2, on square grids. Neither policy learns a grid, so "
        "both do worse than log n.",
        {name: mean_by_size(ratio, bench.built_in(name), sizes) for name in _ON_GRIDS},
    )


def _forced_ratio(rules: Rules, nodes: int, shape: Shape = LINE) -> float:
    with open_engine("model", numbered(nodes), Setup(rules, topology=shape)) as engine:
        result = Adversary(engine).play(epsilon=1 / 2)
    return result.cost / result.offline_cost
