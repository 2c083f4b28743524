"""A sweep's result in a few sentences."""

from collections import Counter
from collections.abc import Mapping, Sequence

from gread.compare.scores import Scores, fastest, is_slower, leaders
from gread.wording import amount, listed, ratio

Case = Mapping[str, Scores]  # The policies at one point of the axes, by their labels.


def ranking(cases: Sequence[Case], varied: str, still: str, *, several_seeds: bool) -> list[str]:
    """Who did best. `varied` is what tells the cases apart, such as `size and swap cost`.

    `still` is what to call static.
    """
    every = [scores for case in cases for scores in case.values()]
    if not every:
        return []
    average = " on average" if several_seeds else ""
    combinations = f"{len(cases):,} combinations of {varied}"
    has_ratios = all(scores.offline_cost is not None for scores in every)
    labels = {label for case in cases for label in case}
    if len(labels) == 1:
        ratios = [scores.ratio for scores in every if scores.ratio is not None]
        figures, text = (ratios, ratio) if ratios else ([scores.cost for scores in every], amount)
        span = " to ".join(dict.fromkeys(map(text, (min(figures), max(figures)))))
        where = f" at {combinations}" if cases[1:] else ""
        is_bound = any(run.offline and not run.offline.is_exact for s in every for run in s.runs)
        span = f"at least {span}" if ratios and is_bound else span
        sentences = [
            f"{labels.pop()} {'had a ratio of' if ratios else 'cost'} {span}{average}{where}."
        ]
    else:
        measure = f"{'ratio' if has_ratios else 'cost'}{average}"
        sentences = _winners(cases, measure, combinations)
    if lost := sum(all(map(_lost_to_static, case.values())) for case in cases):
        where = f" at {lost:,} of them" if lost < len(cases) else ""
        sentences.append(f"Nothing beat {still}{where}.")
    return sentences


def on_time(cases: Sequence[Case]) -> list[str]:
    """Who was fastest, and where the cheapest was not."""
    timed = [case for case in cases if len(case) > 1 and fastest(case)[0]]
    times = next((each.times for case in timed for each in case.values()), None)
    if not times:
        return []

    def where(count: int) -> str:
        return f" at {'all' if count == len(cases) else f'{count:,}'} of them" if cases[1:] else ""

    wins = Counter(label for best, close in map(fastest, timed) if not close for label in best)
    sentences = [
        f"{label} had the shortest {times.measure}{where(count)}."
        for label, count in wins.most_common(3)
    ]
    if undecided := sum(bool(fastest(case)[1]) for case in timed):
        sentences.append(f"The gap in {times.measure} is within the spread{where(undecided)}.")
    slower = Counter(
        label
        for case in timed
        for label in leaders(case)[0]
        if any(
            each.cost > case[label].cost and is_slower(case[label], each) for each in case.values()
        )
    )
    return sentences + [
        f"{label} was cheapest but slower than another{where(count)}."
        for label, count in slower.most_common(3)
    ]


def _winners(cases: Sequence[Case], measure: str, combinations: str) -> list[str]:
    def where(count: int) -> str:
        share = "all" if count == len(cases) else f"{count:,} of"
        return f" at {share} {combinations}" if cases[1:] else ""

    wins: Counter[str] = Counter()
    undecided: list[list[str]] = []
    for case in cases:
        best, close = leaders(case)
        if close:
            undecided.append([*best, *close])
        else:
            wins.update(best)
    sentences = []
    if wins:
        most = max(wins.values())
        best = [label for label, count in wins.items() if count == most]
        each = "each " if best[1:] else ""
        sentences.append(f"{_named(best)} {each}had the lowest {measure}{where(most)}.")
    if undecided:
        is_one_group = all({*group} == {*undecided[0]} for group in undecided)
        who = _named(undecided[0]) if is_one_group else "the best policies"
        place = f" at {len(undecided):,} of them" if wins else where(len(undecided))
        sentences.append(
            f"There is no winner{place}: the gap between {who} is within the spread over seeds."
        )
    return sentences


def _lost_to_static(scores: Scores) -> bool:
    """Against a line that never moves, the adversary would have made other requests."""
    return scores.cost >= scores.static_hops and not scores.runs[0].is_adaptive


def _named(labels: Sequence[str]) -> str:
    return listed(labels) if len(labels) <= 3 else f"{len(labels):,} policies"
