"""Running each policy, and the best fixed order, on the same demand, seed after seed."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial

from gread.compare.comparison import FIXED_ORDER, Comparison, Score, Standing
from gread.compare.fixed_order import COUNTED_PAIRS, find_fixed_order
from gread.compare.policies import UNSEEDED
from gread.engines import Setup, open_engine
from gread.engines.play import Observer, play
from gread.engines.result import Result
from gread.output.history import History
from gread.output.request_log import RequestLog
from gread.policies.rules import Rules
from gread.traces import Trace
from gread.traces.pairs import PairCounter

# Given a run's name and its number of requests, it yields an observer of that run.
Progress = Callable[[str, int], AbstractContextManager[Observer]]


def no_progress(name: str, requests: int) -> AbstractContextManager[Observer]:
    return nullcontext(lambda outcomes: None)


@dataclass
class Evidence:
    """What the report shows of the first seed."""

    log: RequestLog
    histories: dict[str, History] = field(default_factory=dict)
    pairs: PairCounter | None = None


class Contest:
    """Call `play_round` for each seed, then `comparison`. `static` must be the first entrant."""

    def __init__(
        self, entrants: Sequence[Rules], engine: str, progress: Progress, evidence: Evidence | None
    ) -> None:
        self._entrants = entrants
        self._engine = engine
        self._progress = progress
        self._evidence = evidence
        self._seeds: list[int] = []
        self._scores: dict[str, list[Score]] = {}
        self._first_results: dict[str, Result] = {}
        self._last_input: tuple[Trace, list[str]] | None = None
        self._label = ""
        self._notes: list[str] = []

    def play_round(self, trace: Trace, order: list[str], seed: int) -> None:
        same_input = self._last_input == (trace, order)
        for rules in self._entrants:
            name = rules.policy_name
            if same_input and rules.policy in UNSEEDED:
                self._repeat(name, seed)
            else:
                result = self._play(name, self._engine, replace(rules, seed=seed), trace, order)
                self._score(name, result)
        if same_input:
            self._repeat(FIXED_ORDER, seed)
        else:
            self._play_fixed_order(trace, order, seed)
        self._seeds.append(seed)
        self._label = self._label or trace.label
        self._last_input = trace, order
        self._evidence = None

    def comparison(self, notes: Sequence[str]) -> Comparison:
        standings = {
            name: Standing(scores, self._first_results[name].order)
            for name, scores in self._scores.items()
        }
        fixed_order = standings.pop(FIXED_ORDER)
        static = self._first_results["static"]
        ranked = dict(sorted(standings.items(), key=lambda item: item[1].cost))
        if next(iter(ranked)) == "randomized" and len(self._seeds) == 1:
            notes = [*notes, "randomized may have been lucky; --seeds 10 shows its spread."]
        return Comparison(
            label=self._label,
            engine=self._engine,
            nodes=static.nodes,
            requests=static.requests,
            swap_cost=static.swap_cost,
            seeds=self._seeds,
            policies=ranked,
            fixed_order=fixed_order,
            notes=list(dict.fromkeys([*notes, *self._notes])),
        )

    def _play(self, name: str, engine: str, rules: Rules, trace: Trace, order: list[str]) -> Result:
        observers: list[Observer] = []
        if evidence := self._evidence:
            history = evidence.histories[name] = History(order)
            observers.append(history.observe)
            if name != FIXED_ORDER:
                observers.append(partial(evidence.log.write, policy=name))
        with (
            self._progress(f"{name}, seed {rules.seed}", trace.requests) as advance,
            open_engine(engine, order, Setup(rules)) as line,
        ):
            result = play(line, trace.batches(), [*observers, advance])
        if evidence:
            history.finish(result.order)
        return result

    def _play_fixed_order(self, trace: Trace, order: list[str], seed: int) -> None:
        found = find_fixed_order(trace, order)
        if self._evidence:
            self._evidence.pairs = found.pairs
        if found.cut_short:
            self._notes.append("The search for a fixed order was cut short at its limit of work.")
        if not found.pairs.exact:
            self._notes.append(
                f"The fixed order was fitted to only {COUNTED_PAIRS:,} of the busiest pairs; "
                "its cost is for all requests."
            )
        rules = Rules("static", seed=seed)
        result = self._play(FIXED_ORDER, "model", rules, trace, found.order)
        self._score(FIXED_ORDER, replace(result, static_hops=self._scores["static"][-1].hops))

    def _score(self, name: str, result: Result) -> None:
        self._first_results.setdefault(name, result)
        score = Score(result.seed, result.hops, result.swaps, result.cost, result.static_hops)
        self._scores.setdefault(name, []).append(score)

    def _repeat(self, name: str, seed: int) -> None:
        self._scores[name].append(replace(self._scores[name][-1], seed=seed))
