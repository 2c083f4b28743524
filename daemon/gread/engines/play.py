"""Playing a sequence of requests on an engine, and summing it up."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence

from gread.engines.interface import Batch, Engine
from gread.engines.result import Result
from gread.model.outcome import Outcome, Totals

Observer = Callable[[Sequence[Outcome]], None]

_STEPS_PER_E = 200  # Latencies are counted in steps of half a percent, so memory stays flat.
_QUANTILES = {"p50": 0.5, "p90": 0.9, "p99": 0.99, "max": 1.0}


def play(engine: Engine, batches: Iterable[Batch], observers: Sequence[Observer] = ()) -> Result:
    """Serve all the batches. Each observer sees every outcome, in order."""
    starting_order = engine.order()
    # GREAD can learn a line in about as many requests as it has nodes.
    window = max(10, len(starting_order))
    first: list[Outcome] = []
    last: deque[Outcome] = deque(maxlen=window)
    totals = Totals()
    latencies: Counter[int] = Counter()

    began = time.perf_counter()
    for outcomes in engine.serve(batches):
        totals.add(outcomes)
        first += outcomes[: window - len(first)]
        last += outcomes[-window:]
        if outcomes and outcomes[0].latency_seconds is not None:
            latencies.update(
                [round(math.log(o.latency_seconds or 1e-9) * _STEPS_PER_E) for o in outcomes]
            )
        for observe in observers:
            observe(outcomes)
    seconds = time.perf_counter() - began

    window = min(window, (totals.requests + 1) // 2)
    rules = engine.rules
    traffic = engine.traffic()
    return Result(
        engine=engine.name,
        policy=rules.policy_name,
        seed=rules.seed,
        swap_cost=rules.swap_cost,
        nodes=len(starting_order),
        requests=totals.requests,
        hops=totals.hops,
        swaps=totals.swaps,
        static_hops=totals.static_hops,
        misfits=totals.misfits,
        hops_per_request_at_start=_mean_hops(first[:window]),
        hops_per_request_at_end=_mean_hops(list(last)[-window:]),
        window_requests=window,
        link_messages=sum(traffic.link_messages.values()) if traffic else None,
        link_messages_by_kind=traffic.link_messages if traffic else None,
        latency_seconds=_quantiles(latencies) if latencies else None,
        faults=traffic.faults if traffic else 0,
        recovery_seconds=list(traffic.recovery_seconds) if traffic else [],
        seconds=seconds,
        startup_seconds=engine.startup_seconds,
        starting_order=starting_order,
        order=engine.order(),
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
