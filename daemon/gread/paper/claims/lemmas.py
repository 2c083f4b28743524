"""Claim 3: the lemmas about distortion on which the lower bound rests."""

import math
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from gread.paper.claims.claim import Bench, Claim, Series, greatest, least
from gread.paper.distortion import Components
from gread.traces.pairs import Integers

MATCHINGS = 20
INVOLUTION_SIZES = range(2, 11)


def _layouts(nodes: int, sublists: int, random: np.random.Generator) -> dict[str, Integers]:
    """The sublist on each slot, in three kinds of order."""
    embedded = np.arange(nodes) * sublists // nodes
    return {
        "embedded": embedded,
        "interleaved": np.arange(nodes) % sublists,
        "scattered": random.permutation(embedded),
    }


def matching(bench: Bench) -> Iterator[Claim]:
    random = np.random.default_rng(bench.rules.seed)
    series: Series = {}
    for nodes in bench.sizes():
        for label, sublists in (("4", 4), ("√n", math.isqrt(nodes)), ("n", nodes)):
            means = [
                fmean(
                    Components(random.permutation(sublists)[sublist_on] // 2).distortion(
                        np.arange(nodes)
                    )
                    for _ in range(MATCHINGS)
                )
                for sublist_on in _layouts(nodes, sublists, random).values()
            ]
            series.setdefault(f"k = {label}", {})[nodes] = min(means) * sublists / nodes**3
    yield Claim(
        number=3,
        name="matching-distortion",
        source="Lemma 1",
        claim="A random matching of k sublists gives distortion of order n³/k",
        quantity="least distortion / (n³/k)",
        measured=least(series),
        relation="at least",
        limit=1 / 54,
        method=f"The mean of {MATCHINGS} matchings, in the least distorted of three orders: "
        "sublists embedded, interleaved and scattered. The limit is the proof's constant.",
        series=series,
        axes=("nodes", "distortion / (n³/k)"),
    )


def one_swap(bench: Bench) -> Iterator[Claim]:
    random = np.random.default_rng(bench.rules.seed)
    series: Series = {}
    nodes = 256
    for size in (2, 4, 8, 16, 32, 64, 128):
        for label, sublist_on in _layouts(nodes, nodes // size, random).items():
            components, slots = Components(sublist_on), np.arange(nodes)
            before, change = components.distortion(slots), 0
            for link in range(nodes - 1):
                swapped = slots + (slots == link) - (slots == link + 1)
                change = max(change, abs(components.distortion(swapped) - before))
            series.setdefault(label, {})[size] = change / size
    yield Claim(
        number=3,
        name="swap-distortion",
        source="Lemma 3",
        claim="One swap changes distortion by at most 2ℓ",
        quantity="greatest change / ℓ",
        measured=greatest(series),
        relation="at most",
        limit=2,
        method=f"Every swap of {nodes} nodes, in three kinds of order.",
        series=series,
        axes=("sublist size ℓ", "greatest change / ℓ"),
    )


def involutions(bench: Bench) -> Iterator[Claim]:
    random = np.random.default_rng(bench.rules.seed)
    series: Series = {}
    for size in INVOLUTION_SIZES:
        every = np.array([[f[i] for i in range(size)] for f in all_involutions(range(size))])
        bound = 1 / ((1 + math.sqrt(size + 1)) * (1 + math.sqrt(size - 1)))
        weights = {
            "x and y on different indices": np.eye(size)[:2],
            "random": random.random((2, size)),
        }
        for label, (x, y) in weights.items():
            mean = float((y[every] @ x).mean())
            series.setdefault(label, {})[size] = mean / float(bound * x.sum() * y.sum())
    yield Claim(
        number=3,
        name="involution-weight",
        source="Theorem 4",
        claim="An involution's mean weight is at least xy / ((1+√(k+1))(1+√(k−1)))",
        quantity="least mean / that bound",
        measured=least(series),
        relation="at least",
        limit=1,
        method="The exact mean over every involution. Weights on different indices are the "
        "worst case, since fixed points then add nothing.",
        series=series,
        axes=("indices k", "mean weight / bound"),
    )


def all_involutions(indices: range | list[int]) -> Iterator[dict[int, int]]:
    if not indices:
        yield {}
        return
    first, *rest = indices
    for partner in indices:
        for others in all_involutions([index for index in rest if index != partner]):
            yield {first: partner, partner: first, **others}
