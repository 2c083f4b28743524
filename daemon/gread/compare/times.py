"""How long a policy's runs took, as an application would feel it."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

from gread.engines.result import Result
from gread.rows import Row, flat
from gread.wording import duration, per_second, percent


@dataclass(frozen=True)
class Times:
    """Each is as in a `Result`."""

    response_seconds: dict[str, float]
    duration_seconds: float
    requests_per_second: float | None
    bits_per_second: float | None
    offered_per_second: float | None
    backlog_grew: bool | None
    kept_pace: bool | None
    steered: bool = False
    sampled_requests: int | float | None = None
    sampled_share: float | None = None
    paced: bool = False
    added_seconds: float | None = None

    @classmethod
    def of(cls, result: Result) -> Self | None:
        if result.response_seconds is None:
            return None
        return cls(**{name: getattr(result, name) for name in cls.__annotations__})

    @classmethod
    def over(cls, seeds: Sequence[Self]) -> Self:
        """Means; but the longest response of all, and trouble if any seed had it."""
        responses = [times.response_seconds for times in seeds]
        means = {name: statistics.mean(each[name] for each in responses) for name in responses[0]}
        backlogs = {times.backlog_grew for times in seeds}
        paces = [times.kept_pace for times in seeds if times.kept_pace is not None]
        return cls(
            means | {"max": max(each["max"] for each in responses)},
            statistics.mean(times.duration_seconds for times in seeds),
            known_mean(times.requests_per_second for times in seeds),
            known_mean(times.bits_per_second for times in seeds),
            known_mean(times.offered_per_second for times in seeds),
            next(verdict for verdict in (True, None, False) if verdict in backlogs),
            all(paces) if paces else None,
            seeds[0].steered,
            known_mean(times.sampled_requests for times in seeds),
            known_mean(times.sampled_share for times in seeds),
            seeds[0].is_paced,
            known_mean(times.added_seconds for times in seeds),
        )

    @property
    def is_paced(self) -> bool:
        return self.paced or self.backlog_grew is not None  # An earlier release stored only that.

    @property
    def seconds(self) -> float:
        """What to rank by. Without a pace a backlog is in no response time, but in the duration."""
        return self.response_seconds["mean"] if self.is_paced else self.duration_seconds

    @property
    def measure(self) -> str:
        """The same in words."""
        return "mean response" if self.is_paced else "duration"

    def row(self) -> Row:
        return flat(asdict(self))

    def cells(self) -> dict[str, str]:
        return self._time_cells() | self._sample_cells()

    def _sample_cells(self) -> dict[str, str]:
        if (share := self.sampled_share) is None:
            return {}
        seen = f"{round(self.sampled_requests or 0):,} ({percent(share)})" if share < 1 else "all"
        return {"policy saw": f"{seen}, steered" if self.steered else seen}

    def _time_cells(self) -> dict[str, str]:
        """There are none where no time passed, as on `sim` with links that take none."""
        if not self.duration_seconds:
            return {}
        cells = {
            "response": duration(self.response_seconds["mean"]),
            "p99": duration(self.response_seconds["p99"]),
            "duration": duration(self.duration_seconds),
            "rows/s": per_second(self.requests_per_second or 0),
        }
        backlog = {True: "grew", False: "-", None: "?"}[self.backlog_grew]
        return cells | ({"backlog": backlog} if self.is_paced else {})


TIME_COLUMNS = (
    *(f"response_seconds_{name}" for name in ("mean", "p50", "p90", "p99", "max")),
    *(name for name in Times.__annotations__ if name != "response_seconds"),
)


def times_json(times: Times | None) -> dict[str, Any]:
    """The same keys on every engine."""
    return asdict(times) if times else dict.fromkeys(Times.__annotations__)


def known_mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.mean(known) if known else None
