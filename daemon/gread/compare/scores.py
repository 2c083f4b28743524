"""What a run cost, and what a policy cost over several seeds."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from gread.compare.program_scores import PROGRAM_COLUMNS, ProgramScore, program_cells
from gread.compare.times import Times, known_mean
from gread.engines.result import Result
from gread.output.time_words import ALL_AT_ONCE
from gread.values import pace
from gread.wording import amount, policy_label, ratio, sample_advice

_METHODS = "optimum", "move-once", "fixed-order", "stay", "foresight", "policy"


@dataclass(frozen=True)
class Offline:
    """The optimum, or else an upper bound on it: the cost of some way to serve the demand."""

    cost: int | float
    method: str

    @property
    def is_exact(self) -> bool:
        return self.method == "optimum"

    @classmethod
    def least(cls, bounds: Sequence[Self]) -> Self:
        """The optimum stays exact even where rounding puts another cost a hair below it."""
        lowest = min(bounds, key=lambda bound: (bound.cost, _METHODS.index(bound.method)))
        return cls(lowest.cost, "optimum") if any(bound.is_exact for bound in bounds) else lowest


@dataclass(frozen=True)
class Score:
    """What one run cost."""

    seed: int
    hops: int
    swaps: int
    cost: int | float  # So that a whole one comes back whole from a sweep's journal.
    static_hops: int
    offline: Offline | None = None
    is_adaptive: bool = False  # The adversary chose the requests, and saw every move.
    times: Times | None = None
    programs: ProgramScore | None = None

    @classmethod
    def of(cls, result: Result) -> Self:
        figures = result.seed, result.hops, result.swaps, result.cost, result.static_hops
        return cls(*figures, times=Times.of(result), programs=ProgramScore.of(result))

    @property
    def relative_cost(self) -> float | None:
        return self.cost / self.static_hops if self.static_hops else None

    @property
    def ratio(self) -> float | None:
        """None without an offline cost, or if that is 0."""
        return self.cost / self.offline.cost if self.offline and self.offline.cost else None

    def as_json(self) -> dict[str, Any]:
        names = "seed", "hops", "swaps", "cost", "static_hops"
        figures = {name: getattr(self, name) for name in names}
        if programs := self.programs:
            figures |= zip(PROGRAM_COLUMNS, (programs.seconds, programs.measure), strict=True)
        return figures


@dataclass(frozen=True)
class Scores:
    """One policy on each seed. The figures are means."""

    runs: Sequence[Score]

    @property
    def hops(self) -> float:
        return statistics.mean(run.hops for run in self.runs)

    @property
    def swaps(self) -> float:
        return statistics.mean(run.swaps for run in self.runs)

    @property
    def cost(self) -> float:
        return statistics.mean(run.cost for run in self.runs)

    @property
    def static_hops(self) -> float:
        return statistics.mean(run.static_hops for run in self.runs)

    @property
    def cost_stdev(self) -> float | None:
        """The sample standard deviation; None with one seed."""
        return statistics.stdev(run.cost for run in self.runs) if len(self.runs) > 1 else None

    @property
    def relative_cost(self) -> float | None:
        """The mean cost as a share of static's; None if that is 0."""
        return self.cost / self.static_hops if self.static_hops else None

    @property
    def relative_cost_range(self) -> tuple[float, float] | None:
        """The least and the greatest share of static's cost on the same seed."""
        shares = [run.relative_cost for run in self.runs if run.relative_cost is not None]
        return (min(shares), max(shares)) if shares else None

    @property
    def offline_cost(self) -> float | None:
        return known_mean(run.offline.cost for run in self.runs if run.offline)

    @property
    def ratio(self) -> float | None:
        """The mean of each seed's cost over its offline cost."""
        return known_mean(run.ratio for run in self.runs)

    @property
    def times(self) -> Times | None:
        """None on `model`."""
        seeds = [run.times for run in self.runs if run.times]
        return Times.over(seeds) if seeds else None

    @property
    def response_seconds(self) -> dict[str, float] | None:
        return times.response_seconds if (times := self.times) else None

    @property
    def duration_seconds(self) -> float | None:
        return times.duration_seconds if (times := self.times) else None

    @property
    def backlog_grew(self) -> bool:
        return any(run.times and run.times.backlog_grew for run in self.runs)

    @property
    def programs(self) -> list[ProgramScore]:
        """Of each seed, if programs were the demand."""
        return [run.programs for run in self.runs if run.programs]

    @property
    def programs_seconds(self) -> float | None:
        return known_mean(run.seconds for run in self.programs)

    @property
    def measure(self) -> float | None:
        return known_mean(run.measure for run in self.programs)

    @property
    def rank(self) -> float:
        """The lowest is the best."""
        return statistics.mean(run.rank for run in self.programs) if self.programs else self.cost

    def program_figures(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in PROGRAM_COLUMNS if self.programs}

    def cells(self, static: "Scores | None" = None) -> dict[str, str]:
        """Its part of a table's row, by the columns' headings. Only programs need `static`."""
        if self.programs:
            cells = program_cells(self.programs, static.programs if static else [], self.hops)
            return cells | {"swaps": _whole(self.swaps)}
        figures = {"hops": self.hops, "swaps": self.swaps, "cost": self.cost}
        text: Callable[[float], str] = amount
        if self.cost_stdev is not None:
            figures["± sd"] = self.cost_stdev
            text = _whole
        cells = {heading: text(figure) for heading, figure in figures.items()}
        cells["vs static"] = ratio(self.relative_cost)
        if self.cost_stdev is not None:
            span = self.relative_cost_range
            cells["range"] = " to ".join(map(ratio, span)) if span else "-"
        if self.offline_cost is not None:
            is_exact = all(run.offline and run.offline.is_exact for run in self.runs)
            cells["offline"] = ("" if is_exact else "≤ ") + text(self.offline_cost)
            cells["ratio"] = ("" if is_exact or not self.ratio else "≥ ") + ratio(self.ratio)
        return cells | (times.cells() if (times := self.times) else {})


def caveats_of(runs: Iterable[tuple[str, Score]]) -> list[str]:
    """Notes on how far the times of these policies' runs can be trusted."""
    runs = list(runs)
    timed = [(policy, score.times) for policy, score in runs if score.times]
    programs = [score.programs for _, score in runs if score.programs]
    notes = list(dict.fromkeys(text for each in programs for text in each.caveats))
    if behind := [times for _, times in timed if times.kept_pace is False]:
        worst = max(behind, key=lambda times: times.added_seconds or 0)
        figures = (worst.added_seconds, worst.response_seconds["mean"])
        notes.append(pace.warning(*figures, on_hosts=bool(programs), when=" in some runs"))
    is_unpaced = (times.steered and not times.is_paced for name, times in timed if name != "static")
    if not programs and any(is_unpaced):
        notes.append(ALL_AT_ONCE)
    for steered in (False, True):
        shares = [
            (times.sampled_share, policy)
            for policy, times in timed
            if times.sampled_share is not None and times.steered == steered and policy != "static"
        ]
        share, policy = min(shares, default=(1, ""))
        notes.append(sample_advice(share, steered=steered, who=f"In a run, {policy_label(policy)}"))
    return list(filter(None, notes))


def _whole(mean: float) -> str:
    """A mean's decimals are noise beside its spread, and they would misalign the digits."""
    return amount(round(mean))
