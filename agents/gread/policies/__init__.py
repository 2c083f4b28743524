"""The policy interfaces, and one file for each policy."""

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
from gread.policies.moves import Move, Reverse, Slide

__all__ = [
    "STAY",
    "CentralPolicy",
    "Decision",
    "Endpoint",
    "Lesson",
    "LineView",
    "Meeting",
    "Move",
    "Notice",
    "Policy",
    "Reverse",
    "Slide",
]
