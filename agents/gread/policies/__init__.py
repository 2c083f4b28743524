"""The policy interface, and one file for each policy."""

from gread.policies.interface import STAY, Decision, Endpoint, Lesson, Meeting, Notice, Policy
from gread.policies.moves import Move, Reverse, Slide

__all__ = [
    "STAY",
    "Decision",
    "Endpoint",
    "Lesson",
    "Meeting",
    "Move",
    "Notice",
    "Policy",
    "Reverse",
    "Slide",
]
