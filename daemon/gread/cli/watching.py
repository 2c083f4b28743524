"""What the terminal shows while requests are served, and if that is interrupted."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext

from gread.cli.terminal import note, progress_bar
from gread.engines import Setup
from gread.model.outcome import Outcome, Totals, cost_of
from gread.values.packet import Packet, PacketSums
from gread.wording import against_static, amount, roughly

_PACE_SECONDS = 5  # The pace is measured anew this often: a policy is slowest while it learns.
_LOG_SECONDS = 30
_LONG_RUN_SECONDS = 60
_SURELY_LONG_SECONDS = 600  # The first pace may be many times too slow, so it must show this.
_MODEL_HINT = (
    "--engine model gives the same costs and order far sooner, with no messages and no times."
)
_TCP_HINT = "--links tcp makes the same run on faster sockets."


def shortcuts(engine: str, setup: Setup) -> list[str]:
    """The ways to the same result that are worth naming if this run turns out to be slow."""
    is_waiting = setup.load.is_paced or setup.emulation.has_slow_links
    hints = []
    if engine == "grpc" and setup.links == "grpc" and not is_waiting:
        hints.append(_TCP_HINT)
    # Autonomous agents choose their own order of service, so the model's costs would differ.
    if engine != "model" and not (is_waiting or setup.is_timed or setup.autonomous):
        hints.append(_MODEL_HINT)
    return hints


class CostSoFar:
    """Observes a run. It tells `show` the rows and their cost, and writes all else as notes.

    `packets_from` is the starting order of a run with packets, whose outcomes are only a sample.
    """

    def __init__(
        self,
        rows: int,
        swap_cost: float,
        show: Callable[[int, str], None] | None,
        *,
        hints: Sequence[str] = (),
        packets_from: Sequence[str] | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._rows, self._swap_cost, self._show = rows, swap_cost, show
        self._hints, self._clock = hints, clock
        self._packets = None if packets_from is None else PacketSums(packets_from)
        self._totals = Totals()
        self._served = 0
        self._began = self._logged = clock()
        self._paced: tuple[float, int] | None = None
        self._limit_seconds = _SURELY_LONG_SECONDS

    def on_outcomes(self, outcomes: Sequence[Outcome]) -> None:
        self._totals.add(outcomes)
        if not self._packets:
            self._advance(len(outcomes))

    def on_packets(self, packets: Sequence[Packet]) -> None:
        assert self._packets
        self._advance(len(self._packets.add(packets)))

    def _advance(self, rows: int) -> None:
        self._served += rows
        now = self._clock()
        has_hinted = bool(rows) and self._check_pace(now)
        if self._show:
            self._show(rows, self._cost())
        elif has_hinted or now - self._logged >= _LOG_SECONDS:
            self._logged, noun = now, "rows" if self._packets else "requests"
            note(f"{self._served:,} of {self._rows:,} {noun} so far: {self._cost()}")

    def _cost(self) -> str:
        paid = self._packets or self._totals
        cost = cost_of(paid.hops, self._totals.swaps, self._swap_cost)
        if not paid.static_hops:
            return f"cost {amount(cost)}"
        return f"cost {amount(cost)}, {against_static(cost / paid.static_hops)} static"

    def _check_pace(self, now: float) -> bool:
        """Give the hints, once, if the run will be long. Returns whether it did just now."""
        served = self._served
        then, served_then = self._paced = self._paced or (now, served)
        if not self._hints or now - then < _PACE_SECONDS:
            return False
        self._paced = now, served
        limit, self._limit_seconds = self._limit_seconds, _LONG_RUN_SECONDS
        left = (self._rows - served) * (now - then) / (served - served_then)
        if now - self._began + left <= limit or left < _PACE_SECONDS:
            return False
        note(" ".join([f"At this pace the run takes {roughly(left)} more.", *self._hints]))
        self._hints = ()
        return True


@contextmanager
def watching(
    label: str,
    rows: int,
    swap_cost: float,
    *,
    hints: Sequence[str] = (),
    packets_from: Sequence[str] | None = None,
) -> Iterator[CostSoFar]:
    """A bar with the cost so far; where stderr is no terminal, a line now and then."""
    with progress_bar(label, rows) if sys.stderr.isatty() else nullcontext() as show:
        yield CostSoFar(rows, swap_cost, show, hints=hints, packets_from=packets_from)
