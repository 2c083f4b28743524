"""Trying many seeds, and adding up what they did."""

from collections import Counter, deque
from collections.abc import Callable, Generator
from concurrent.futures import Future
from contextlib import closing
from dataclasses import asdict, dataclass, field
from typing import Any

from gread.binding.loading import create_policy
from gread.binding.rules import Rules
from gread.engines.command import command_for
from gread.engines.sim.campaign.scenario import Scenario
from gread.engines.sim.campaign.storage import Storage
from gread.engines.sim.campaign.trial import Trial
from gread.engines.workers import Workers, cores
from gread.traces.checks import check_count

_MOST_FAILURES = 10
_SEEDS_PER_TASK = 25
FEWEST_SEEDS_PER_WORKER = 100  # Starting one takes about as long as half of these.


@dataclass(frozen=True)
class Failure:
    seed: int
    scenario: str
    reason: str
    command: str  # Replays it.


@dataclass
class Campaign:
    """What a campaign's runs add up to. `faults` are those injected, by kind."""

    seeds: int = 0
    requests: int = 0
    swaps: int = 0
    faults: Counter[str] = field(default_factory=Counter)
    recoveries: int = 0
    failures: list[Failure] = field(default_factory=list)
    packets: int = 0

    def as_json(self) -> dict[str, Any]:
        failures = [asdict(failure) for failure in self.failures]
        return {**vars(self), "faults": dict(sorted(self.faults.items())), "failures": failures}


def run_campaign(
    count: int, first: int, own: Rules | None, on_seed: Callable[[int], None] | None
) -> Campaign:
    check_count("`seeds`", count, 1)
    check_count("`seed`", first, 0)
    if own:
        create_policy(own.policy_class(), own.options)
    campaign, seeds = Campaign(), range(first, first + count)
    with closing(_results_of(seeds, own)) as results:
        for seed, result in zip(seeds, results, strict=True):
            for name, value in vars(result).items():
                vars(campaign)[name] += value
            if on_seed:
                on_seed(seed)
            if len(campaign.failures) == _MOST_FAILURES:
                break
    return campaign


def _results_of(seeds: range, own: Rules | None) -> Generator[Campaign, None, None]:
    """In order of seed, so that the cores make no difference."""
    count = min(cores(), len(seeds) // FEWEST_SEEDS_PER_WORKER)
    if count < 2 or (own and not _is_plain(own)):
        yield from (_try_seed(seed, own) for seed in seeds)
        return
    tasks: deque[Future[list[Campaign]]] = deque()
    with Workers(count) as workers:
        for start in range(0, len(seeds), _SEEDS_PER_TASK):
            tasks.append(workers.submit(_try_seeds, seeds[start : start + _SEEDS_PER_TASK], own))
            if len(tasks) > 4 * count:
                yield from tasks.popleft().result()
        for task in tasks:
            yield from task.result()


def _is_plain(rules: Rules) -> bool:
    """Whether a worker can have them: a class or an object may exist only in this process."""
    return all(
        type(value) in (str, int, float, bool) for value in (rules.policy, *rules.options.values())
    )


def _try_seeds(seeds: range, own: Rules | None) -> list[Campaign]:
    return [_try_seed(seed, own) for seed in seeds]


def _try_seed(seed: int, own: Rules | None) -> Campaign:
    scenario = Scenario.of(seed, own)
    try:
        with Storage(scenario.setup) as storage:
            trial = Trial(scenario, storage)
            trial.run()
        # The line rightly goes on when a policy fails, but its author must know.
        if own and (failure := trial.audit.policy_failure):
            raise failure
    except Exception as error:
        reason = f"{type(error).__name__}: {error}"
        command = f"gread campaign --seed {seed} --seeds 1"
        if own:
            command = command_for("campaign", {"seeds": 1}, scenario.setup.rules)
        return Campaign(seeds=1, failures=[Failure(seed, str(scenario), reason, command)])
    return Campaign(
        seeds=1,
        requests=trial.audit.totals.requests,
        packets=trial.packets.delivered,
        swaps=trial.audit.totals.swaps,
        faults=Counter(fault.kind.value for fault in scenario.setup.faults),
        recoveries=trial.cluster.controller.status().recoveries,
    )
