"""What the terminal shows while requests are served, and if that is interrupted."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from gread.cli.terminal import note, progress_bar
from gread.engines.tally import Observer
from gread.model.outcome import Outcome, Totals, cost_of
from gread.wording import against_static, amount, roughly

_PACE_SECONDS = 5  # The pace is measured anew this often: a policy is slowest while it learns.
_LOG_SECONDS = 30
_LONG_RUN_SECONDS = 60
_SURELY_LONG_SECONDS = 600  # The first pace may be many times too slow, so it must show this.


class CostSoFar:
    """An observer. It tells `show` the cost, and writes what else there is to say as notes."""

    def __init__(
        self,
        requests: int,
        swap_cost: float,
        show: Callable[[int, str], None] | None,
        *,
        suggest_model: bool,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._requests, self._swap_cost, self._show = requests, swap_cost, show
        self._suggest_model, self._clock = suggest_model, clock
        self._totals = Totals()
        self._began = self._logged = clock()
        self._paced: tuple[float, int] | None = None
        self._limit_seconds = _SURELY_LONG_SECONDS

    def __call__(self, outcomes: Sequence[Outcome]) -> None:
        self._totals.add(outcomes)
        now, served = self._clock(), self._totals.requests
        suggested = bool(outcomes) and self._check_pace(now, outcomes[0])
        if self._show:
            self._show(len(outcomes), self._cost())
        elif suggested or now - self._logged >= _LOG_SECONDS:
            self._logged = now
            note(f"{served:,} of {self._requests:,} requests so far: {self._cost()}")

    def _cost(self) -> str:
        totals = self._totals
        cost = cost_of(totals.hops, totals.swaps, self._swap_cost)
        if not totals.static_hops:
            return f"cost {amount(cost)}"
        return f"cost {amount(cost)}, {against_static(cost / totals.static_hops)} static"

    def _check_pace(self, now: float, outcome: Outcome) -> bool:
        """Point to the model, once, if the run will be long. Returns whether it did just now."""
        served = self._totals.requests
        then, served_then = self._paced = self._paced or (now, served)
        # Autonomous agents choose their own order of service, so the model's costs would differ.
        if not self._suggest_model or outcome.arrival is not None or now - then < _PACE_SECONDS:
            return False
        self._paced = now, served
        limit, self._limit_seconds = self._limit_seconds, _LONG_RUN_SECONDS
        left = (self._requests - served) * (now - then) / (served - served_then)
        if now - self._began + left <= limit or left < _PACE_SECONDS:
            return False
        self._suggest_model = False
        note(
            f"At this pace the run takes {roughly(left)} more. --engine model gives the same "
            "costs and order far sooner, with no messages or latency."
        )
        return True


@contextmanager
def watching(
    label: str, requests: int, swap_cost: float, *, suggest_model: bool = False
) -> Iterator[Observer]:
    """A bar with the cost so far; where stderr is no terminal, a line now and then."""
    if not sys.stderr.isatty():
        yield CostSoFar(requests, swap_cost, None, suggest_model=suggest_model)
        return
    with progress_bar(label, requests) as show:
        yield CostSoFar(requests, swap_cost, show, suggest_model=suggest_model)
