"""The experiments of `gread paper`, one file for each part of the paper."""

from collections.abc import Callable, Iterator

from gread.paper.claims import lemmas, lists, lower_bound, upper_bound
from gread.paper.claims.claim import Bench, Claim

__all__ = ["CLAIMS", "ERRATA", "Bench", "Claim", "Experiment"]

Experiment = Callable[[Bench], Iterator[Claim]]

CLAIMS: tuple[Experiment, ...] = (
    lists.front,
    lists.star,
    lemmas.matching,
    lemmas.one_swap,
    lemmas.involutions,
    upper_bound.merges,
    lower_bound.on_a_line,
    lower_bound.random_matchings,
    lower_bound.on_a_grid,
    upper_bound.search,
    upper_bound.beside_closest,
)
ERRATA: tuple[Experiment, ...] = (lists.front_with_free_swaps, upper_bound.displacement)
