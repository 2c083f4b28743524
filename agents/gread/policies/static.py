"""`static`: the line that never moves, against which every other policy is measured."""

from gread.policies.interface import STAY, Decision, Meeting, Policy


class Static(Policy[None]):
    """Never move."""

    def decide(self, meeting: Meeting[None]) -> Decision[None]:
        return STAY
