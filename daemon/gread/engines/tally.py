"""Playing a sequence of requests on an engine, and summing it up."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from gread.engines.interface import Batch, Engine, Traffic
from gread.engines.result import Result
from gread.model.outcome import Outcome, Totals

Observer = Callable[[Sequence[Outcome]], None]

_STEPS_PER_E = 200  # Latencies are counted in steps of half a percent, so memory stays flat.
_QUANTILES = {"p50": 0.5, "p90": 0.9, "p99": 0.99, "max": 1.0}


def play(engine: Engine, batches: Iterable[Batch], observers: Sequence[Observer] = ()) -> Result:
    """Serve all the batches. Each observer sees every outcome, in order."""
    tally = Tally(engine)
    for outcomes in engine.serve(batches):
        tally.add(outcomes)
        for observe in observers:
            observe(outcomes)
    return tally.result()


class Tally:
    """Sums up an engine's outcomes, from now on."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self.starting_order = engine.order()
        # GREAD can learn a line in about as many requests as it has nodes.
        self._window = max(10, len(self.starting_order))
        self._first: list[Outcome] = []
        self._last: deque[Outcome] = deque(maxlen=self._window)
        self._totals = Totals()
        self._latencies: Counter[int] = Counter()
        self._began = time.perf_counter()
        self._seconds = 0.0

    def add(self, outcomes: Sequence[Outcome]) -> None:
        self._totals.add(outcomes)
        self._first += outcomes[: self._window - len(self._first)]
        self._last += outcomes[-self._window :]
        if outcomes and outcomes[0].latency_seconds is not None:
            self._latencies.update(
                [round(math.log(o.latency_seconds or 1e-9) * _STEPS_PER_E) for o in outcomes]
            )
        self._seconds = time.perf_counter() - self._began

    def result(self) -> Result:
        """Once the engine has served everything."""
        self._seconds = time.perf_counter() - self._began
        traffic = self._engine.traffic()
        return self._result(self._engine.order(), traffic)

    def partial_result(self, order: list[str]) -> Result:
        """It asks nothing of the engine, which may be stuck, so the traffic is not known."""
        return replace(self._result(order, None), faults=None, interrupted=True)

    def _result(self, order: list[str], traffic: Traffic | None) -> Result:
        engine, rules, totals = self._engine, self._engine.rules, self._totals
        window = min(self._window, (totals.requests + 1) // 2)
        return Result(
            engine=engine.name,
            policy=rules.policy_name,
            seed=rules.seed,
            swap_cost=rules.swap_cost,
            nodes=len(self.starting_order),
            requests=totals.requests,
            hops=totals.hops,
            swaps=totals.swaps,
            static_hops=totals.static_hops,
            misfits=totals.misfits,
            hops_per_request_at_start=_mean_hops(self._first[:window]),
            hops_per_request_at_end=_mean_hops(list(self._last)[-window:]),
            window_requests=window,
            link_messages=sum(traffic.link_messages.values()) if traffic else None,
            link_messages_by_kind=traffic.link_messages if traffic else None,
            latency_seconds=_quantiles(self._latencies) if self._latencies else None,
            faults=traffic.faults if traffic else 0,
            recovery_seconds=list(traffic.recovery_seconds) if traffic else [],
            seconds=self._seconds,
            startup_seconds=engine.startup_seconds,
            starting_order=self.starting_order,
            order=order,
            autonomous=engine.autonomous,
            topology=engine.topology_name,
            contention=traffic.contention if traffic else None,
        )


def _mean_hops(outcomes: Sequence[Outcome]) -> float:
    return sum(outcome.hops for outcome in outcomes) / max(len(outcomes), 1)


def _quantiles(steps: Counter[int]) -> dict[str, float]:
    quantiles: dict[str, float] = {}
    seen, total = 0, steps.total()
    for step, count in sorted(steps.items()):
        seen += count
        for name, share in _QUANTILES.items():
            if seen >= share * total:
                quantiles.setdefault(name, round(math.exp(step / _STEPS_PER_E), 6))
    return quantiles
