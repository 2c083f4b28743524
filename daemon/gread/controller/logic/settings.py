"""What a controller is told when it starts."""

from dataclasses import dataclass, field
from numbers import Real

from gread import limits
from gread.binding.rules import Rules
from gread.emulation import Emulation
from gread.errors import InputError


@dataclass(frozen=True)
class ControllerSettings:
    rules: Rules = field(default_factory=Rules)
    emulation: Emulation = field(default_factory=Emulation)
    in_flight: int | None = None  # By default, what suits the mode.
    recovery_timeout_seconds: float = limits.RECOVERY_TIMEOUT_SECONDS
    autonomous: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.emulation, Emulation):
            raise InputError(f"`emulation` is {self.emulation!r:.80}; give a gread.api.Emulation")
        if self.autonomous not in (True, False):
            raise InputError(f"`autonomous` is {self.autonomous!r:.80}; give True or False")
        if self.in_flight is not None:
            check_whole_number("`in_flight`", self.in_flight, limits.IN_FLIGHT_REQUESTS)
        seconds = self.recovery_timeout_seconds
        if not (isinstance(seconds, Real) and float(seconds) >= 0):
            shown = f"{seconds:g} s" if isinstance(seconds, Real) else repr(seconds)
            raise InputError(f"`recovery_timeout_seconds` is {shown:.80}; give 0 or more")
        # So that settings which mean the same are equal.
        object.__setattr__(self, "in_flight", self.most_in_flight)
        object.__setattr__(self, "autonomous", bool(self.autonomous))

    @property
    def most_in_flight(self) -> int:
        usual = limits.AUTONOMOUS_IN_FLIGHT if self.autonomous else limits.IN_FLIGHT_REQUESTS
        return int(self.in_flight or usual)

    def check_fits(self, nodes: int) -> None:
        if nodes * self.emulation.node_bytes > limits.LINE_BYTES:
            raise InputError(
                f"`node_bytes` is {self.emulation.node_bytes:,}; on {nodes:,} nodes give "
                f"at most {limits.LINE_BYTES // nodes:,}"
            )


def check_whole_number(name: str, value: object, most: int, reason: str = "") -> None:
    if not isinstance(value, Real) or value % 1:
        raise InputError(f"{name} is {value!r:.80}; give a whole number from 1 to {most:,}{reason}")
    if value < 1 or not value <= most:
        raise InputError(f"{name} is {value!s:.80}; give 1 to {most:,}{reason}")
