"""How programs fared under a policy, and how that is put into a table."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

from gread.engines.result import Result
from gread.output.program_words import caveats, measure_text
from gread.wording import duration, mean, ratio

PROGRAM_COLUMNS = "programs_seconds", "measure"


@dataclass(frozen=True)
class ProgramScore:
    """Of one run. Each is as in a `Result`."""

    seconds: float
    measure: float | None
    better: str | None
    packets: int
    caveats: list[str]

    @classmethod
    def of(cls, result: Result) -> Self | None:
        if result.programs_seconds is None:
            return None
        figures = result.programs_seconds, result.measure, result.better, result.packets or 0
        return cls(*figures, caveats(result))

    @property
    def rank(self) -> float:
        """The lowest wins."""
        if self.better is None or self.measure is None:
            return self.seconds
        return -self.measure if self.better == "higher" else self.measure

    @property
    def criterion(self) -> str:
        """What the winner has, in words."""
        return {"higher": "highest measure", "lower": "lowest measure", None: "shortest time"}[
            self.better
        ]


def program_cells(
    runs: Sequence[ProgramScore], static: Sequence[ProgramScore], hops: float
) -> dict[str, str]:
    """Means over the seeds, beside static's if that ran. `hops` is such a mean too."""
    cells: dict[str, str] = {}
    if measures := _measures(runs):
        cells |= _cells("measure", measures, _measures(static), measure_text)
    cells |= _cells("time", _times(runs), _times(static), duration)
    packets = sum(run.packets for run in runs)
    return cells | {"hops a packet": mean(hops * len(runs), packets) if packets else "-"}


def _times(runs: Sequence[ProgramScore]) -> list[float]:
    return [run.seconds for run in runs]


def _measures(runs: Sequence[ProgramScore]) -> list[float]:
    return [run.measure for run in runs if run.measure is not None]


def _cells(
    heading: str, ours: list[float], static: list[float], text: Callable[[float], str]
) -> dict[str, str]:
    average = statistics.mean(ours)
    cells = {heading: text(average)}
    if ours[1:] and average:
        cells[heading] += f" ± {statistics.stdev(ours) / abs(average):.0%}"
    if static:
        base = statistics.mean(static)
        cells[f"{heading}/static"] = ratio(average / base if base > 0 else None)
    return cells
