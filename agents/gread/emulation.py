"""The settings that make links slow and messages heavy. They change times, never costs."""

from functools import partial
from typing import Annotated

from msgspec import Struct

from gread import limits
from gread.settings.checks import seconds, size, with_unit
from gread.settings.declaring import Setting, check_settings

_link_time = partial(
    Setting,
    metavar="MS",
    check=seconds(limits.LINK_DELAY_SECONDS),
    read=with_unit(
        {"s": 1, "ms": 1e-3, "": 1e-3, "us": 1e-6, "µs": 1e-6},
        "milliseconds, or a unit as in 0.2s or 50us",
    ),
    write="{}s".format,
)


class Emulation(Struct, frozen=True):
    """A frame takes the delay, give or take a uniform jitter, to cross a link."""

    link_delay_seconds: Annotated[
        float, _link_time("Milliseconds that a frame takes over a link; or 0.2s, 50us.")
    ] = 0
    link_jitter_seconds: Annotated[
        float, _link_time("The most that the delay varies, either way.")
    ] = 0
    payload_bytes: Annotated[
        int,
        Setting(
            "The size of a request that brings no payload of its own.",
            "B",
            check=size(limits.PAYLOAD_BYTES),
        ),
    ] = 0
    node_bytes: Annotated[
        int,
        Setting("Bytes that a node takes along in every swap.", "B", check=size(limits.NODE_BYTES)),
    ] = 0

    def __post_init__(self) -> None:
        check_settings(self)

    def delay_seconds(self, uniform: float) -> float:
        """One frame's delay, given a random number between 0 and 1."""
        return max(0.0, self.link_delay_seconds + self.link_jitter_seconds * (2 * uniform - 1))
