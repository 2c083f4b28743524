"""Running each policy, and the best fixed order, on the same demand, seed after seed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from gread.binding.built_in import built_in
from gread.binding.rules import Rules
from gread.compare.comparison import Comparison, PolicyResult
from gread.compare.conditions import Conditions
from gread.compare.experiment import Experiment
from gread.compare.first_seed import FirstSeed
from gread.compare.fixed_order import COUNTED_PAIRS, find_fixed_order
from gread.compare.policies import (
    FIXED_ORDER,
    Variant,
    labelled,
    labels_of,
    variants_of,
)
from gread.compare.scores import Score
from gread.compare.starts import Start, by_seed, starts
from gread.compare.times import THIS_MACHINE
from gread.engines.result import Result
from gread.engines.tally import Observer
from gread.output.folder import optional_folder
from gread.output.history import History
from gread.output.request_log import RequestLog
from gread.traces import Demand, Request, Trace


def run_comparison(
    demand: Demand | Callable[[int], Demand], nodes: int | None, experiment: Experiment
) -> Comparison:
    seeds, load = experiment.seeds, experiment.conditions.setup.load
    with optional_folder(experiment.out) as folder:
        remaining = starts(by_seed(demand, seeds[0], load), experiment.order, nodes, seeds)
        first = next(remaining)
        shape = experiment.conditions.setup.topology
        chosen, notes = experiment.chosen_policies(len(first.order), [shape])
        variants = variants_of(["static", *chosen], experiment.options, split_text=False)
        variants = labelled(variants, experiment.labels)
        for variant in variants:
            experiment.conditions.check(variant.rules, first.order)

        data = FirstSeed(RequestLog(folder, by_policy=True)) if folder else None
        contest = _Contest(variants, experiment, data)
        for start in chain([first], remaining):
            contest.play_seed(start._replace(order=shape.filled(start.order)))
        comparison = contest.comparison(first.trace.label, notes)

        if folder and data:
            from gread.compare.report import comparison_page  # matplotlib is slow to import.

            command, reading_notes = experiment.command, first.trace.notes
            page = comparison_page(comparison, data, variants, command, reading_notes)
            folder.publish_report(comparison.as_json(), page)
    return comparison


class _Contest:
    """Call `play_seed` for each seed, then `comparison`. `static` must be the first variant."""

    def __init__(
        self, variants: Sequence[Variant], experiment: Experiment, data: FirstSeed | None
    ) -> None:
        self._variants = variants
        self._conditions = experiment.conditions
        self._shape = experiment.conditions.setup.topology
        self._progress = experiment.progress
        self._data = data
        self._scores: dict[str, list[Score]] = {}
        self._first_results: dict[str, Result] = {}
        self._last_start: Start | None = None
        self._notes: list[str] = []

    def play_seed(self, start: Start) -> None:
        only_seed_changed = start.differs_only_in_seed(self._last_start)
        for variant in self._variants:
            if only_seed_changed and not (variant.uses_seed or self._conditions.has_network):
                self._repeat(variant.name, start.seed)
            else:
                result = self._play(variant.name, self._conditions, variant.rules, start)
                self._score(variant.name, result)
        if only_seed_changed and not self._conditions.has_network:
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
        if any(run.times and run.times.kept_pace is False for run in chain(*self._scores.values())):
            notes = [*notes, THIS_MACHINE]
        return Comparison(
            label=label,
            engine=self._conditions.engine,
            topology=static.topology,
            packets=self._conditions.setup.load.packets,
            nodes=static.nodes,
            requests=static.requests,
            swap_cost=static.swap_cost,
            seeds=seeds,
            policies=ranked,
            fixed_order=fixed_order,
            notes=list(dict.fromkeys([*notes, *self._notes])),
            variant_labels={v.name: text for v, text in labels_of(self._variants).items()},
        )

    def _play(self, name: str, conditions: Conditions, rules: Rules, start: Start) -> Result:
        trace, order, seed = start
        observers: list[Observer] = []
        if data := self._data:
            history = data.histories[name] = History(order, self._shape.sized(len(order)))
            observers.append(history.observe)
            if name != FIXED_ORDER:
                observers.append(partial(data.log.write, policy=name))
        conditions = conditions.with_rules(seed=seed)
        with self._progress(f"{name}, seed {seed}", trace.requests) as advance:
            if conditions.setup.load.packets:  # The outcomes are only a sample.
                trace = replace(trace, batches=partial(_announced, trace, advance))
            else:
                observers.append(advance)
            result = conditions.play(rules, order, trace, observers)
        if data:
            history.finish(result.order)
        return result

    def _play_fixed_order(self, start: Start) -> None:
        found = find_fixed_order(start.trace, start.order, self._shape)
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
        conditions = self._conditions
        if conditions.setup.load.sizes:
            self._notes.append("The fixed order was fitted to the rows, whatever their sizes.")
        conditions = conditions if conditions.has_network else conditions.without_agents()
        result = self._play(FIXED_ORDER, conditions, Rules("static"), arranged)
        # It makes no swaps, so its cost is a whole number whatever they cost.
        static_hops = self._scores["static"][-1].static_hops
        self._score(FIXED_ORDER, replace(result, static_hops=static_hops, swap_cost=1))

    def _score(self, name: str, result: Result) -> None:
        self._first_results.setdefault(name, result)
        self._scores.setdefault(name, []).append(Score.of(result))

    def _repeat(self, name: str, seed: int) -> None:
        self._scores[name].append(replace(self._scores[name][-1], seed=seed))


def _announced(trace: Trace, advance: Callable[[list[Request]], None]) -> Iterator[list[Request]]:
    for batch in trace.batches():
        yield batch
        advance(batch)
