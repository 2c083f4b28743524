"""What a controller is told when it starts."""

from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Annotated, Any, Self

from gread import limits
from gread.binding.rules import Rules
from gread.emulation import Emulation
from gread.errors import InputError
from gread.policies import Static
from gread.settings.checks import whole_number, yes_or_no
from gread.settings.declaring import Nested, Setting, check_settings


def _patience(name: str, seconds: Any) -> float:
    if not (isinstance(seconds, Real) and float(seconds) >= 0):
        shown = f"{seconds:g} s" if isinstance(seconds, Real) else repr(seconds)
        raise InputError(f"{name} is {shown:.80}; give 0 or more")
    return float(seconds)


@dataclass(frozen=True)
class ControllerSettings:
    rules: Annotated[Rules, Nested.SPREAD] = field(default_factory=Rules)
    emulation: Annotated[Emulation, Nested.WHOLE] = field(default_factory=Emulation)
    in_flight: Annotated[
        int | None,
        Setting(
            f"The most requests under way at once: {limits.IN_FLIGHT_REQUESTS} by default, or "
            f"{limits.AUTONOMOUS_IN_FLIGHT} if autonomous. With 1, latency is free of queueing.",
            "M",
            check=whole_number(limits.IN_FLIGHT_REQUESTS),
        ),
    ] = None
    recovery_timeout_seconds: Annotated[
        float, Setting("How long callers wait for a recovery.", "SECONDS", check=_patience)
    ] = limits.RECOVERY_TIMEOUT_SECONDS
    autonomous: Annotated[
        bool,
        Setting(
            "The agents settle conflicts themselves, and may serve requests out of turn.",
            check=yes_or_no,
        ),
    ] = False
    steered: Annotated[
        bool,
        Setting(
            "The controller shows the policy every packet, and the agents sort the line towards "
            "its order. A central policy implies this. In a run it implies --packets.",
            check=yes_or_no,
        ),
    ] = False

    def __post_init__(self) -> None:
        if not isinstance(self.emulation, Emulation):
            raise InputError(f"`emulation` is {self.emulation!r:.80}; give a gread.api.Emulation")
        check_settings(self)
        if self.steered and self.autonomous:
            raise InputError(
                "`steered=True` lets the controller choose the moves, and `autonomous=True` leaves "
                "them to the agents; drop one of them"
            )

    def for_agents(self) -> Self:
        """With the policy loaded for good. A central one can only steer them."""
        rules = self.rules.pinned()
        if rules.is_central and self.autonomous:
            raise InputError(
                f"policy {rules.policy_name!r} is central, so the controller steers the agents; "
                "give another `policy`, or start without `autonomous`"
            )
        return replace(self, rules=rules, steered=self.steered or rules.is_central)

    @property
    def agents_rules(self) -> Rules:
        """Those by which the agents decide, and keep the nodes' states."""
        return Rules(Static) if self.steered else self.rules

    @property
    def most_in_flight(self) -> int:
        usual = limits.AUTONOMOUS_IN_FLIGHT if self.autonomous else limits.IN_FLIGHT_REQUESTS
        return self.in_flight or usual

    def check_fits(self, nodes: int) -> None:
        if nodes * self.emulation.node_bytes > limits.LINE_BYTES:
            raise InputError(
                f"`node_bytes` is {self.emulation.node_bytes:,}; on {nodes:,} nodes give "
                f"at most {limits.LINE_BYTES // nodes:,}"
            )
