"""The settings that make links slow and messages heavy. They change times, never costs."""

from functools import partial
from numbers import Real
from typing import Annotated, Any

from msgspec import Struct

from gread import limits
from gread.errors import InputError
from gread.settings.checks import seconds, size, with_unit
from gread.settings.declaring import Setting, check_settings

_link_time = partial(
    Setting,
    metavar="MS",
    check=seconds(limits.LINK_DELAY_SECONDS),
    read=with_unit(
        {"s": 1, "ms": 1e-3, "": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9},
        "milliseconds, or a unit as in 0.2s, 50us or 100ns",
    ),
    write="{}s".format,
)
_RATE_UNITS = {"": 1.0} | {
    f"{letter}{bits}": factor
    for letters, factor in (("kK", 1e-3), ("mM", 1.0), ("gG", 1e3))
    for letter in letters
    for bits in ("bit", "bit/s", "bps")
}


def _link_rate(name: str, mbits: Any) -> float:
    least, most = limits.SLOWEST_LINK_MBITS, limits.FASTEST_LINK_MBITS
    is_number = isinstance(mbits, Real) and not isinstance(mbits, bool)
    if not is_number or not (mbits == 0 or least <= mbits <= most):
        raise InputError(
            f"{name} is {mbits!r:.40}; give {least:g} to {most:,.0f} Mbit/s, or 0 for no limit"
        )
    return float(mbits)


class Emulation(Struct, frozen=True):
    """A message takes its bytes at the link's rate, and then the delay, give or take a jitter."""

    link_delay_seconds: Annotated[
        float, _link_time("Milliseconds that a frame takes over a link; or 0.2s, 50us, 100ns.")
    ] = 0
    link_jitter_seconds: Annotated[
        float, _link_time("The most that the delay varies, either way.")
    ] = 0
    payload_bytes: Annotated[
        int,
        Setting(
            "The size of a packet, or of a request that brings no payload of its own.",
            "B",
            check=size(limits.PAYLOAD_BYTES),
        ),
    ] = 0
    node_bytes: Annotated[
        int,
        Setting("Bytes that a node takes along in every swap.", "B", check=size(limits.NODE_BYTES)),
    ] = 0
    link_rate: Annotated[
        float,
        Setting(
            "Mbit/s that a link carries each way; or 500kbit, 1Gbit. 0 is no limit.",
            "MBITS",
            check=_link_rate,
            read=with_unit(_RATE_UNITS, "Mbit/s, or a unit as in 500kbit or 1Gbit"),
        ),
    ] = 0
    swap_time_seconds: Annotated[
        float, _link_time("Milliseconds for which each swap takes its link, both ways.")
    ] = 0

    def __post_init__(self) -> None:
        check_settings(self)

    @property
    def bytes_per_second(self) -> float:
        return self.link_rate * 1e6 / 8

    @property
    def has_queues(self) -> bool:
        """Whether a message may have to wait for its link."""
        return bool(self.link_rate or self.swap_time_seconds)

    @property
    def has_slow_links(self) -> bool:
        return bool(self.link_delay_seconds or self.link_jitter_seconds or self.has_queues)

    def crossing_seconds(self, size: int, swaps: int = 0) -> float:
        """The longest that a message of so many bytes and swaps takes over an idle link."""
        sending_seconds = size / self.bytes_per_second if self.link_rate else 0
        return sending_seconds + swaps * self.swap_time_seconds + self.delay_seconds(1)

    def delay_seconds(self, uniform: float) -> float:
        """One frame's delay, given a random number between 0 and 1."""
        return max(0.0, self.link_delay_seconds + self.link_jitter_seconds * (2 * uniform - 1))
