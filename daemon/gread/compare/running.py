"""Running a comparison: a sweep's plan with one point, and the best fixed order beside it.

The runs stay in this process, since a policy's options may be the caller's own objects.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from gread.binding.built_in import built_in
from gread.binding.rules import Rules
from gread.compare.comparison import Comparison, PolicyResult
from gread.compare.conditions import Conditions
from gread.compare.experiment import Experiment
from gread.compare.first_seed import FirstSeed
from gread.compare.fixed_order import find_fixed_order
from gread.compare.policies import FIXED_ORDER, labels_of
from gread.compare.scores import Score, caveats_of
from gread.compare.sent_packets import SentPackets
from gread.compare.starts import Start
from gread.compare.sweep.axes import NODES
from gread.compare.sweep.demands import by_seed
from gread.compare.sweep.plan import Plan, Trial
from gread.engines.result import Result
from gread.engines.tally import JointObserver, Observer
from gread.errors import ProgramError
from gread.output.folder import OutputFolder, optional_folder
from gread.output.history import History
from gread.output.program_output import output_kept_at_failure
from gread.output.request_log import RequestLog
from gread.programs.declaration import Programs
from gread.traces import Demand, Request, Trace


def run_comparison(
    demand: Demand | Programs | Callable[[int], Demand], nodes: int | None, experiment: Experiment
) -> Comparison:
    with optional_folder(experiment.out) as folder:
        plan = Plan(by_seed(demand, experiment), {NODES: [nodes]}, experiment, is_comparison=True)
        if folder:
            folder.keep_settings(plan.record)
        first_seed = FirstSeed(RequestLog(folder, by_policy=True)) if folder else None
        rows = _Rows(plan, folder, first_seed)
        with output_kept_at_failure(folder):
            for trial in plan:
                rows.add(trial)
        comparison = rows.comparison()

        if folder and first_seed:
            from gread.compare.report import comparison_page  # matplotlib is slow to import.

            page = comparison_page(comparison, first_seed, plan)
            folder.publish_report(comparison.as_json(), page)
    return comparison


class _Rows:
    """The scores of each policy and of the fixed order, which grow by a seed at a time."""

    def __init__(
        self, plan: Plan, folder: OutputFolder | None, first_seed: FirstSeed | None
    ) -> None:
        self._plan, self._folder = plan, folder
        self._sent: dict[str, SentPackets] = {}  # By programs, in each policy's latest run.
        self._first_seed = first_seed  # Until that seed is over.
        self._scores: dict[str, list[Score]] = {}
        self._first_results: dict[str, Result] = {}
        self._notes: list[str] = []
        self._runs = 0

    def add(self, trial: Trial) -> None:
        conditions = trial.conditions.with_rules(seed=trial.seed)
        start = trial.start._replace(order=conditions.setup.topology.filled(trial.start.order))
        results = {
            variant.name: self._play(variant.name, conditions, variant.rules, start)
            for variant in self._plan.variants
            if trial.has_new_start or trial.depends_on_seed(variant)
        }
        if static := results.get("static"):
            fixed = self._play_fixed_order(conditions, start)
            sent = self._sent.get(FIXED_ORDER)  # Programs send other packets in each run.
            static_hops = sent.hops(start.order) if sent else static.static_hops
            # It makes no swaps, so its cost is a whole number whatever they cost.
            results[FIXED_ORDER] = replace(fixed, static_hops=static_hops, swap_cost=1)
        self._first_results = self._first_results or results
        self._first_seed = None
        for name in self._first_results:
            scores = self._scores.setdefault(name, [])
            score = Score.of(results[name]) if name in results else scores[-1]
            scores.append(replace(score, seed=trial.seed))

    def comparison(self) -> Comparison:
        plan, static = self._plan, self._first_results["static"]
        conditions, seeds = plan.experiment.conditions, list(plan.experiment.seeds)
        rows = {
            name: PolicyResult(scores, self._first_results[name].order)
            for name, scores in self._scores.items()
        }
        fixed_order = rows.pop(FIXED_ORDER)
        ranked = dict(sorted(rows.items(), key=lambda item: item[1].rank))
        notes, cheapest = list(plan.notes), next(iter(ranked))
        if (row := built_in(cheapest)) and row.tosses_coins and len(seeds) == 1:
            notes.append(f"{cheapest} may have been lucky; `seeds=10` shows its spread.")
        elif fixed_order.programs and len(seeds) == 1:
            notes.append("Programs vary from run to run; `seeds=3` shows their spread.")
        played = [*ranked.items(), ("static", fixed_order)]
        notes += caveats_of((name, run) for name, row in played for run in row.runs)
        return Comparison(
            label=plan.label,
            engine=conditions.engine,
            topology=static.topology,
            packets=conditions.setup.load.packets,
            nodes=static.nodes,
            requests=static.requests,
            swap_cost=static.swap_cost,
            seeds=seeds,
            policies=ranked,
            fixed_order=fixed_order,
            notes=list(dict.fromkeys([*notes, *self._notes])),
            settings=plan.record.as_json(),
            variant_labels={v.name: text for v, text in labels_of(plan.variants).items()},
        )

    def _play(self, name: str, conditions: Conditions, policy: Rules, start: Start) -> Result:
        """One run, watched by the progress bar and for the report."""
        trace, order = start
        setup = conditions.setup
        observers: list[Observer] = []
        joint_observers: list[JointObserver] = []
        run = f"{name}, seed {setup.rules.seed}"
        if has_programs := bool(setup.load.programs):
            self._sent[name] = SentPackets()
            joint_observers.append(self._sent[name].observe)
            self._runs += 1
            conditions = conditions.keeping_output(self._folder, f"{self._runs:02}", run)
        if first_seed := self._first_seed:
            history = History(order, setup.topology.sized(len(order)), packets=has_programs)
            first_seed.histories[name] = history
            joint_observers.append(history.observe)
            if name != FIXED_ORDER:
                observers.append(partial(first_seed.log.write, policy=name))
        progress = self._plan.experiment.progress
        with progress(run, 1 if has_programs else trace.requests) as advance:
            if setup.load.packets:  # The outcomes are only a sample.
                trace = replace(trace, batches=partial(_announced, trace, advance))
            else:
                observers.append(advance)
            try:
                result = conditions.play(policy, Start(trace, order), observers, joint_observers)
            except ProgramError as error:
                raise ProgramError(f"under {run}: {error}") from None
        if first_seed:
            first_seed.results[name] = result
            history.finish(result.order)
        return result

    def _play_fixed_order(self, conditions: Conditions, start: Start) -> Result:
        trace = self._sent["static"].as_trace() if self._sent else start.trace
        found = find_fixed_order(trace, start.order, conditions.setup.topology)
        if self._first_seed:
            self._first_seed.pairs = found.pairs
        self._notes += found.notes
        if conditions.setup.load.sizes:
            self._notes.append("The fixed order was fitted to the rows, whatever their sizes.")
        if self._sent:
            self._notes.append("The fixed order was fitted to the packets sent under static.")
        conditions = conditions if conditions.has_network else conditions.without_agents()
        return self._play(FIXED_ORDER, conditions, Rules("static"), Start(start.trace, found.order))


def _announced(trace: Trace, advance: Callable[[list[Request]], None]) -> Iterator[list[Request]]:
    for batch in trace.batches():
        yield batch
        advance(batch)
