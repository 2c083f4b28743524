"""What a controller is told when it starts."""

from dataclasses import dataclass, field

from gread import limits
from gread.emulation import Emulation
from gread.errors import InputError
from gread.policies.rules import Rules


@dataclass(frozen=True)
class ControllerSettings:
    rules: Rules = field(default_factory=Rules)
    emulation: Emulation = field(default_factory=Emulation)
    in_flight: int = limits.IN_FLIGHT_REQUESTS
    recovery_timeout_seconds: float = limits.RECOVERY_TIMEOUT_SECONDS
    autonomous: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.in_flight <= limits.IN_FLIGHT_REQUESTS:
            raise InputError(
                f"--in-flight is {self.in_flight}; give 1 to {limits.IN_FLIGHT_REQUESTS:,}"
            )
        if not self.recovery_timeout_seconds >= 0:
            raise InputError(
                f"--recovery-timeout is {self.recovery_timeout_seconds:g} s; give 0 or more"
            )
