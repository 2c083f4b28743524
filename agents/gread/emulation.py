"""The settings that make links slow and messages heavy. They change times, never costs."""

from numbers import Real

from msgspec import Struct, structs

from gread import limits
from gread.errors import InputError


class Emulation(Struct, frozen=True):
    """A frame takes the delay, give or take a uniform jitter, to cross a link."""

    link_delay_seconds: float = 0
    link_jitter_seconds: float = 0
    payload_bytes: int = 0  # Filler for a request that brings no payload.
    node_bytes: int = 0  # Padding that a node takes along in every swap.

    def __post_init__(self) -> None:
        for name, value, most, unit in (
            ("`link_delay_seconds`", self.link_delay_seconds, limits.LINK_DELAY_SECONDS, "s"),
            ("`link_jitter_seconds`", self.link_jitter_seconds, limits.LINK_DELAY_SECONDS, "s"),
            ("`payload_bytes`", self.payload_bytes, limits.PAYLOAD_BYTES, "bytes"),
            ("`node_bytes`", self.node_bytes, limits.NODE_BYTES, "bytes"),
        ):
            if not isinstance(value, Real) or (unit == "bytes" and value % 1):
                kind = "a whole number of bytes" if unit == "bytes" else "seconds as a number"
                raise InputError(f"{name} is {value!r:.80}; give {kind}")
            if not 0 <= float(value) <= most:
                raise InputError(f"{name} is {value:,} {unit}; give 0 to {most:,.0f} {unit}")
        # A number from numpy, or a size of 1e3, could not be sent to the agents.
        for field in structs.fields(self):
            structs.force_setattr(self, field.name, field.type(getattr(self, field.name)))

    def delay_seconds(self, uniform: float) -> float:
        """One frame's delay, given a random number between 0 and 1."""
        return max(0.0, self.link_delay_seconds + self.link_jitter_seconds * (2 * uniform - 1))
