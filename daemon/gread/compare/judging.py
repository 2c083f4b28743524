"""Who won. Every verdict, of a comparison or a sweep, asks here."""

import operator
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gread.compare.intervals import Interval
from gread.compare.scores import Scores

Case = Mapping[str, Scores]  # The policies at one point of the axes, by their names or labels.


class Lead(NamedTuple):
    best: list[str]  # Those with the lowest mean.
    close: list[str]  # Those who may be as good, at 95% confidence.
    gaps: dict[str, Interval]  # How far each other one is behind, seed by seed. The nearest first.
    is_repeated: bool = False  # There were several seeds, and they changed no figure.

    @property
    def winners(self) -> list[str]:
        return [] if self.close else self.best

    @property
    def rival(self) -> str | None:
        """Who decides the verdict: the nearest of the close, or else of all that are not best."""
        return next(iter(self.close or [name for name in self.gaps if name not in self.best]), None)

    def as_json(self) -> dict[str, Any] | None:
        """The lead over the next, if there is one."""
        return next(({"over": name, **gap._asdict()} for name, gap in self.gaps.items()), None)


def leaders(case: Case) -> Lead:
    """By ratio if all have one, since the adversary asks each for other requests. Else by cost.

    Programs go by their measure or their time.
    """
    ranks = {name: [run.rank for run in each.programs] for name, each in case.items()}
    if all(ranks.values()):
        return _lowest(ranks)
    ratios = {name: [run.ratio or 0 for run in each.runs] for name, each in case.items()}
    costs = {name: [run.cost for run in each.runs] for name, each in case.items()}
    return _lowest(ratios if all(map(all, ratios.values())) else costs)


def fastest(case: Case) -> Lead:
    """Both lists are empty if no time passed."""
    seconds = {
        name: [run.times.seconds if run.times else 0 for run in each.runs]
        for name, each in case.items()
    }
    return _lowest(seconds) if any(map(any, seconds.values())) else Lead([], [], {})


def is_cheaper_but_slower(one: Scores, other: Scores) -> bool:
    return one.cost < other.cost and fastest({"one": one, "other": other}).winners == ["other"]


def lost_to_static(scores: Scores) -> bool:
    """Against a line that never moves, the adversary would have made other requests."""
    return scores.cost >= scores.static_hops and not scores.runs[0].is_adaptive


def saturating_loads(curves: Mapping[str, Mapping[Any, Scores]]) -> dict[str, Any]:
    """The least load at which a curve's backlog grew to the end, and kept flat at no higher one."""
    loads = {}
    for label, curve in curves.items():
        for load in sorted(curve, reverse=True):
            times = curve[load].times
            if not times or times.backlog_grew is False:
                break
            if times.backlog_grew:
                loads[label] = load
    return loads


def _lowest(figures: Mapping[str, Sequence[float]]) -> Lead:
    means = {name: statistics.mean(seeds) for name, seeds in figures.items()}
    first, *others = sorted(means, key=means.__getitem__)
    gaps = {
        name: Interval.of(list(map(operator.sub, figures[name], figures[first]))) for name in others
    }
    close = [name for name, (_, low, high) in gaps.items() if low != high and (low or 0) <= 0]
    best = [name for name in means if means[name] == means[first] and name not in close]
    is_repeated = len(figures[first]) > 1 and all(len(set(each)) == 1 for each in figures.values())
    return Lead(best, close, gaps, is_repeated)
