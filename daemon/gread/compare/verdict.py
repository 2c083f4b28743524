"""Verdicts in words: of a comparison's one case, and of a sweep's many. Cases are by label."""

from collections import Counter
from collections.abc import Callable, Sequence

from gread.compare.judging import (
    Case,
    Lead,
    fastest,
    is_cheaper_but_slower,
    leaders,
    lost_to_static,
)
from gread.compare.scores import Scores
from gread.output.program_words import measure_text
from gread.wording import against_static, amount, duration, listed, ratio, topology_noun

_VARIETY = "To vary the runs, start from random orders or use a workload"


def comparison_on_cost(case: Case, static: str, topology: str) -> str:
    """The case has the cheapest first, and `static` is that policy's label."""
    (cheapest, best), *others = case.items()
    lead, seeds = leaders(case), len(best.runs)
    if best.relative_cost is None:
        return "Every request was from a node to itself, so every policy cost nothing."
    if not others:
        return f"static, the only policy, cost {amount(best.cost)}."
    if not lead.winners:
        return (
            f"There is no winner. {_margin(lead, _cost_text, seeds)} "
            f"The lowest mean is {against_static(best.relative_cost)} static's."
        )
    if cheapest == static:
        nearest, scores = others[0]
        verdict = (
            f"No policy beat the {topology_noun(topology)} that never moves: "
            f"the nearest, {nearest}, cost {against_static(scores.cost / best.cost)} static."
        )
    else:
        rank = "tied for cheapest" if lead.winners[1:] else "was cheapest"
        average = " on average" if seeds > 1 and not lead.is_repeated else ""
        relation = against_static(best.relative_cost)
        verdict = f"{listed(lead.winners)} {rank}: {relation} static{average}."
    if lead.is_repeated:
        repeated = f"The {seeds} seeds changed no cost, so that is for this input."
        return f"{verdict} {repeated} {_VARIETY}."
    return f"{verdict} {_margin(lead, _cost_text, seeds)}".rstrip()


def _margin(lead: Lead, text: Callable[[float], str], seeds: int) -> str:
    """The lead that decides, with its interval. One seed has none."""
    if seeds == 1 or (rival := lead.rival) is None:
        return ""
    first, gap = lead.best[0], lead.gaps[rival]
    if gap.low == gap.high:
        return f"{first} leads {rival} by {gap.in_words(text)} on each of {seeds} seeds."
    return f"{first} leads {rival} by {gap.in_words(text)}, at 95% confidence over {seeds} seeds."


def _cost_text(cost: float) -> str:
    return amount(round(cost)) if cost >= 10 else f"{cost:.2g}"


def margin_cell(case: Case) -> dict[str, str]:
    """For a table, by the label of the case's best: its lead, with the interval."""
    lead, scores = leaders(case), next(iter(case.values()))
    if (rival := lead.rival) is None or not scores.runs[1:]:
        return {}
    text = (
        _program_text(scores) if scores.programs else _cost_text if scores.ratio is None else ratio
    )
    return {lead.best[0]: lead.gaps[rival].in_words(text)}


def comparison_on_time(case: Case, static: str) -> list[str]:
    lead, seeds = fastest(case), len(case[static].runs)
    if not (best := lead.best):
        return []
    times = {label: each for label, scores in case.items() if (each := scores.times)}
    measure, of_static = times[static].measure, duration(times[static].seconds)
    sentences = [
        f"{label} was cheaper than static but slower: "
        f"a {measure} of {duration(times[label].seconds)} against {of_static}."
        for label, scores in case.items()
        if is_cheaper_but_slower(scores, case[static])
    ]
    if lead.close:
        sentences.append(f"In {measure} there is no winner.")
    elif static in best:
        sentences.append(f"No policy had a shorter {measure} than static's {of_static}.")
    else:
        lowest = duration(times[best[0]].seconds)
        sentences.append(
            f"{listed(best)} had the shortest {measure}: {lowest} against static's {of_static}."
        )
    if not lead.is_repeated:
        sentences += filter(None, [_margin(lead, duration, seeds)])
    else:
        sentences.append("The seeds changed no time; jitter on the links would.")
    if behind := [label for label, scores in case.items() if scores.backlog_grew]:
        sentences.append(
            f"Under {listed(behind)} the backlog grew to the end, "
            "so a longer run would be slower still."
        )
    return sentences


def comparison_on_programs(case: Case, static: str) -> str:
    """The case has the best first, and `static` is that policy's label."""
    (first, best), *others = case.items()
    lead, programs = leaders(case), best.programs[0]
    ours, of_static = (_program_figure(scores) for scores in (best, case[static]))
    if not others:
        return f"Under static, the only policy, the programs had {ours}."
    margin = _margin(lead, _program_text(best), len(best.runs))
    if not lead.winners:
        return (
            f"There is no winner. {margin} "
            + (f"{first} had {ours}, against {of_static} for static." if first != static else "")
        ).rstrip()
    if first == static:
        nearest, scores = others[0]
        return (
            f"No policy beat the line that never moves, with {ours}: "
            f"the nearest, {nearest}, had {_program_figure(scores)}. {margin}"
        ).rstrip()
    ranks = sorted(abs(scores.rank) for scores in (best, case[static]))
    gain = ""
    if best.rank * case[static].rank > 0:
        factor = ratio(ranks[1] / ranks[0])
        gain = (
            f", better by a factor of {factor}" if programs.better else f", {factor} times as fast"
        )
    average = " on average" if best.runs[1:] else ""
    return (
        f"{listed(lead.winners)} had the {programs.criterion}{average}: "
        f"{_program_figure(best, bare=True)} against static's "
        f"{_program_figure(case[static], bare=True)}{gain}. {margin}"
    ).rstrip()


def sweep_on_programs(cases: Sequence[Case], varied: str) -> list[str]:
    every = [scores for case in cases for scores in case.values()]
    criterion = every[0].programs[0].criterion + (" on average" if every[0].runs[1:] else "")
    if contests := [case for case in cases if len(case) > 1]:
        return _winners(contests, criterion, f"{len(contests):,} combinations of {varied}")
    return [f"The {criterion} was {_program_figure(min(every, key=lambda s: s.rank), bare=True)}."]


def _program_text(scores: Scores) -> Callable[[float], str]:
    return measure_text if scores.programs[0].better else duration


def _program_figure(scores: Scores, *, bare: bool = False) -> str:
    """That by which they are ranked: `a time of 3 s`, or bare `3 s`."""
    noun, text = "time", duration(scores.programs_seconds or 0)
    if scores.programs[0].better:
        noun, text = "measure", measure_text(scores.measure or 0)
    return text if bare else f"a {noun} of {text}"


def sweep_on_cost(cases: Sequence[Case], varied: str, still: str) -> list[str]:
    """Who did best. `varied` is what tells the cases apart, such as `size and swap cost`.

    `still` is what to call static.
    """
    every = [scores for case in cases for scores in case.values()]
    if not every:
        return []
    average = " on average" if len(every[0].runs) > 1 else ""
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
        criterion = f"lowest {'ratio' if has_ratios else 'cost'}{average}"
        sentences = _winners(cases, criterion, combinations)
    if lost := sum(all(map(lost_to_static, case.values())) for case in cases):
        where = f" at {lost:,} of them" if lost < len(cases) else ""
        sentences.append(f"Nothing beat {still}{where}.")
    return sentences


def sweep_on_time(cases: Sequence[Case]) -> list[str]:
    """Who was fastest, and where the cheapest was not."""
    timed = [case for case in cases if len(case) > 1 and fastest(case).best]
    times = next((each.times for case in timed for each in case.values()), None)
    if not times:
        return []

    def where(count: int) -> str:
        return f" at {'all' if count == len(cases) else f'{count:,}'} of them" if cases[1:] else ""

    wins = Counter(label for case in timed for label in fastest(case).winners)
    sentences = [
        f"{label} had the shortest {times.measure}{where(count)}."
        for label, count in wins.most_common(3)
    ]
    if undecided := sum(not fastest(case).winners for case in timed):
        sentences.append(f"In {times.measure} there is no winner{where(undecided)}.")
    slower = Counter(
        label
        for case in timed
        for label in leaders(case).best
        if any(is_cheaper_but_slower(case[label], other) for other in case.values())
    )
    return sentences + [
        f"{label} was cheapest but slower than another{where(count)}."
        for label, count in slower.most_common(3)
    ]


def _winners(cases: Sequence[Case], criterion: str, combinations: str) -> list[str]:
    def where(count: int) -> str:
        share = "all" if count == len(cases) else f"{count:,} of"
        return f" at {share} {combinations}" if cases[1:] else ""

    leads = list(map(leaders, cases))
    wins = Counter(label for lead in leads for label in lead.winners)
    undecided = [[*lead.best, *lead.close] for lead in leads if not lead.winners]
    sentences = []
    if wins:
        most = max(wins.values())
        best = [label for label, count in wins.items() if count == most]
        each = "each " if best[1:] else ""
        sentences.append(f"{_named(best)} {each}had the {criterion}{where(most)}.")
    if undecided:
        is_one_group = all({*group} == {*undecided[0]} for group in undecided)
        who = _named(undecided[0]) if is_one_group else "the best policies"
        place = f" at {len(undecided):,} of them" if wins else where(len(undecided))
        sentences.append(
            f"There is no winner{place}: at 95% confidence, {who} may be equally good."
        )
    if all(lead.is_repeated for lead in leads):
        sentences.append(f"The seeds changed nothing, so that is for these inputs. {_VARIETY}.")
    return sentences


def _named(labels: Sequence[str]) -> str:
    return listed(labels) if len(labels) <= 3 else f"{len(labels):,} policies"
