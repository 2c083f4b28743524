"""The policy interfaces, and one file for each built-in policy.

Programs and state folders name a policy by its file too, as in `gread.policies.chase.Chase`.
"""

from typing import TYPE_CHECKING

from gread.policies.adaptive import Adaptive
from gread.policies.chase import Chase
from gread.policies.gread import Gread
from gread.policies.interface import (
    STAY,
    CentralPolicy,
    Decision,
    Endpoint,
    Lesson,
    LineView,
    Meeting,
    Notice,
    Policy,
)
from gread.policies.moves import Move, Reverse, Slide, Swap
from gread.policies.periodic import Periodic
from gread.policies.randomized import Randomized
from gread.policies.sift import Sift
from gread.policies.static import Static

if TYPE_CHECKING:
    from gread.policies.closest import Closest
else:

    def __getattr__(name: str) -> type:
        if name != "Closest":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from gread.policies.closest import Closest  # It needs numpy, and an agent does not.

        return Closest


__all__ = [
    "STAY",
    "Adaptive",
    "CentralPolicy",
    "Chase",
    "Closest",
    "Decision",
    "Endpoint",
    "Gread",
    "Lesson",
    "LineView",
    "Meeting",
    "Move",
    "Notice",
    "Periodic",
    "Policy",
    "Randomized",
    "Reverse",
    "Sift",
    "Slide",
    "Static",
    "Swap",
]
