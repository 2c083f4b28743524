"""Running each policy, and the best fixed order, on the same demand, seed after seed."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

from gread.binding.built_in import built_in
from gread.binding.rules import Rules
from gread.compare.comparison import FIXED_ORDER, Comparison, PolicyResult
from gread.compare.fixed_order import COUNTED_PAIRS, find_fixed_order
from gread.compare.policies import (
    Policies,
    Variant,
    default_policies,
    labels_of,
    listed_policies,
    variants_of,
)
from gread.compare.runs import (
    Progress,
    Score,
    Start,
    by_seed,
    check_progress,
    check_start,
    play_run,
    seed_range,
    starts,
)
from gread.engines.result import Result
from gread.engines.tally import Observer
from gread.output.folder import optional_folder
from gread.output.history import History
from gread.output.request_log import RequestLog
from gread.traces import Demand, Order
from gread.traces.pairs import PairCounter


@dataclass
class ReportData:
    """What the report shows of the first seed."""

    log: RequestLog
    histories: dict[str, History] = field(default_factory=dict)
    pairs: PairCounter | None = None


def run_comparison(
    demand: Demand | Callable[[int], Demand],
    *,
    policies: Policies,
    options: Mapping[str, Any] | None,
    swap_cost: float,
    seed: int,
    seeds: int,
    order: Order,
    nodes: int | None,
    engine: str,
    out: str | os.PathLike[str] | None,
    command: str,
    progress: Progress,
) -> Comparison:
    check_progress(progress)
    all_seeds = seed_range(seed, seeds)
    swap_cost = Rules(swap_cost=swap_cost).swap_cost
    named = None if policies is None else listed_policies(policies)

    with optional_folder(out) as folder:
        remaining = starts(by_seed(demand, all_seeds[0]), order, nodes, all_seeds)
        first = next(remaining)
        chosen, notes = default_policies(engine, len(first.order)) if named is None else (named, [])
        variants = variants_of(["static", *chosen], options, split_text=False)
        for variant in variants:
            check_start(engine, variant.rules, first.order)

        data = ReportData(RequestLog(folder, by_policy=True)) if folder else None
        runner = _Runner(variants, engine, swap_cost, progress, data)
        for start in chain([first], remaining):
            runner.play_seed(start)
        comparison = runner.comparison(first.trace.label, notes)

        if folder and data:
            from gread.compare.report import comparison_page  # matplotlib is slow to import.

            page = comparison_page(comparison, data, variants, command, first.trace.notes)
            folder.publish_report(comparison.as_json(), page)
    return comparison


class _Runner:
    """Call `play_seed` for each seed, then `comparison`. `static` must be the first variant."""

    def __init__(
        self,
        variants: Sequence[Variant],
        engine: str,
        swap_cost: float,
        progress: Progress,
        data: ReportData | None,
    ) -> None:
        self._variants = variants
        self._engine = engine
        self._swap_cost = swap_cost
        self._progress = progress
        self._data = data
        self._scores: dict[str, list[Score]] = {}
        self._first_results: dict[str, Result] = {}
        self._last_start: Start | None = None
        self._notes: list[str] = []

    def play_seed(self, start: Start) -> None:
        only_seed_changed = start.differs_only_in_seed(self._last_start)
        for variant in self._variants:
            if only_seed_changed and not variant.uses_seed:
                self._repeat(variant.name, start.seed)
            else:
                result = self._play(variant.name, self._engine, variant.rules, start)
                self._score(variant.name, result)
        if only_seed_changed:
            self._repeat(FIXED_ORDER, start.seed)
        else:
            self._play_fixed_order(start)
        self._last_start = start
        self._data = None

    def comparison(self, label: str, notes: Sequence[str]) -> Comparison:
        results = {
            name: PolicyResult(scores, self._first_results[name].order)
            for name, scores in self._scores.items()
        }
        fixed_order = results.pop(FIXED_ORDER)
        static = self._first_results["static"]
        seeds = [score.seed for score in fixed_order.runs]
        ranked = dict(sorted(results.items(), key=lambda item: item[1].cost))
        cheapest = next(iter(ranked))
        if (row := built_in(cheapest)) and row.tosses_coins and len(seeds) == 1:
            notes = [*notes, f"{cheapest} may have been lucky; `seeds=10` shows its spread."]
        return Comparison(
            label=label,
            engine=self._engine,
            nodes=static.nodes,
            requests=static.requests,
            swap_cost=static.swap_cost,
            seeds=seeds,
            policies=ranked,
            fixed_order=fixed_order,
            notes=list(dict.fromkeys([*notes, *self._notes])),
            variant_labels={v.name: text for v, text in labels_of(self._variants).items()},
        )

    def _play(self, name: str, engine: str, rules: Rules, start: Start) -> Result:
        trace, order, seed = start
        observers: list[Observer] = []
        if data := self._data:
            history = data.histories[name] = History(order)
            observers.append(history.observe)
            if name != FIXED_ORDER:
                observers.append(partial(data.log.write, policy=name))
        rules = replace(rules, seed=seed, swap_cost=self._swap_cost)
        with self._progress(f"{name}, seed {seed}", trace.requests) as advance:
            result = play_run(engine, rules, order, trace.batches(), [*observers, advance])
        if data:
            history.finish(result.order)
        return result

    def _play_fixed_order(self, start: Start) -> None:
        found = find_fixed_order(start.trace, start.order)
        if self._data:
            self._data.pairs = found.pairs
        if found.cut_short:
            self._notes.append("The search for a fixed order was cut short at its limit of work.")
        if not found.pairs.exact:
            self._notes.append(
                f"The fixed order was fitted to only {COUNTED_PAIRS:,} of the busiest pairs; "
                "its cost is for all requests."
            )
        arranged = start._replace(order=found.order)
        result = self._play(FIXED_ORDER, "model", Rules("static"), arranged)
        # It makes no swaps, so its cost is a whole number whatever they cost.
        static_hops = self._scores["static"][-1].hops
        self._score(FIXED_ORDER, replace(result, static_hops=static_hops, swap_cost=1))

    def _score(self, name: str, result: Result) -> None:
        self._first_results.setdefault(name, result)
        self._scores.setdefault(name, []).append(Score.of(result))

    def _repeat(self, name: str, seed: int) -> None:
        self._scores[name].append(replace(self._scores[name][-1], seed=seed))
