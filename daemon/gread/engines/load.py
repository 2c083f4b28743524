"""When the rows of a demand are due, and whether they go as requests or as packets."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count, repeat
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from gread import limits
from gread.errors import InputError
from gread.hosts.settings import HostSettings
from gread.settings.checks import yes_or_no
from gread.settings.declaring import Setting, check_settings

if TYPE_CHECKING:
    from gread.programs.declaration import Programs
    from gread.traces import Demand, Trace

_PANEL = "Load"


def _speed(name: str, value: Any) -> float:
    least, most = limits.SLOWEST_PACE, limits.FASTEST_PACE
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} is {value!r:.40}; give a number from {least:g} to {most:g}")
    return float(value)


@dataclass(frozen=True)
class Load:
    """Without a rate or a replay, a row is due as soon as the controller has room for it."""

    rate: Annotated[
        float | None,
        Setting("So many rows of the demand are due each second.", "R", check=_speed, panel=_PANEL),
    ] = None
    replay: Annotated[
        float | None,
        Setting(
            "Rows are due at their recorded times: 1 is the recorded pace, and 10 ten times that.",
            "SPEED",
            check=_speed,
            panel=_PANEL,
        ),
    ] = None
    packets: Annotated[
        bool,
        Setting(
            "Send the rows as packets, which wait for no policy. The policy sees a sample of them.",
            check=yes_or_no,
            panel=_PANEL,
        ),
    ] = False
    sizes: Annotated[
        bool,
        Setting(
            "Send each row's recorded bytes, in packets of --payload-bytes, or else of "
            f"{limits.USUAL_PACKET_BYTES:,}.",
            check=yes_or_no,
            panel=_PANEL,
        ),
    ] = False
    # If programs are the demand: those, their hosts, and the folder for this run's output.
    programs: "Programs | None" = None
    hosts: HostSettings = field(default_factory=HostSettings)
    program_output: Path | None = field(default=None, compare=False)
    # What `of` has taken from a trace.
    recorded_times: Iterable[float] = field(default=(), compare=False, repr=False)
    recorded_sizes: Iterable[int] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        check_settings(self)
        for name in ("rate", "replay", "sizes") if self.programs else ():
            if getattr(self, name):
                raise InputError(f"programs decide what they send, and when; drop `{name}`")
        if self.rate and self.replay:
            raise InputError("`rate` and `replay` both say when a row is due; drop one of them")
        if self.sizes and not self.packets:
            raise InputError("`sizes` cuts a row's bytes into packets; add `packets=True`")

    @property
    def is_paced(self) -> bool:
        return bool(self.rate or self.replay)

    def read(self, demand: "Demand | Programs") -> "Trace":
        """The demand, with its times and sizes if we need them."""
        # Too slow for `gread --help`.
        from gread.programs.declaration import Programs
        from gread.traces import as_trace

        if isinstance(demand, Programs):
            if demand != self.programs:
                raise InputError("a function cannot return programs; give them as the demand")
            return demand.as_trace()
        return as_trace(demand, times=bool(self.replay), sizes=self.sizes)

    def of(self, trace: "Trace") -> Self:
        """For a trace that `read` has returned."""
        return replace(self, recorded_times=trace.times or (), recorded_sizes=trace.sizes or ())

    def due_seconds(self) -> Iterator[float | None]:
        """For each row, how long after the first."""
        if rate := self.rate:
            return (row / rate for row in count())
        if replay := self.replay:
            return (seconds / replay for seconds in self.recorded_times)
        return repeat(None)

    def packet_bytes(self, payload_bytes: int) -> int:
        """The size of a full packet."""
        return payload_bytes or (limits.USUAL_PACKET_BYTES if self.sizes else 0)

    def check_size(self, payload_bytes: int) -> None:
        each = self.packet_bytes(payload_bytes)
        sizes = self.recorded_sizes if self.sizes else ()
        if (packets := sum(math.ceil(size / each) for size in sizes)) > limits.RUN_PACKETS:
            raise InputError(
                f"`sizes` makes {packets:,} packets of {each:,} bytes, and a run takes "
                f"{limits.RUN_PACKETS:,}; raise `payload_bytes`, or take fewer rows"
            )
