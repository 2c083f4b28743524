"""The values that the API takes and returns, and its errors."""

from gread.emulation import Emulation
from gread.engines.result import Result
from gread.errors import (
    AccessError,
    GreadError,
    InputError,
    LineChangedError,
    MismatchError,
    PolicyError,
    ProgramError,
    UnavailableError,
    UnknownNodeError,
)
from gread.model.outcome import Outcome
from gread.values.events import Delivery, Event
from gread.values.layout import Layout
from gread.values.packet import Packet
from gread.values.traffic import BusiestPairs, PairTraffic
from gread.wire.access import Access

__all__ = [
    "Access",
    "AccessError",
    "BusiestPairs",
    "Delivery",
    "Emulation",
    "Event",
    "GreadError",
    "InputError",
    "Layout",
    "LineChangedError",
    "MismatchError",
    "Outcome",
    "Packet",
    "PairTraffic",
    "PolicyError",
    "ProgramError",
    "Result",
    "UnavailableError",
    "UnknownNodeError",
]
