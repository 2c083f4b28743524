"""`chase`: move-to-front for pairs."""

from gread.policies.interface import STAY, Decision, Meeting, Policy
from gread.policies.moves import Slide


class Chase(Policy[None]):
    """The source slides next to the destination."""

    def decide(self, meeting: Meeting[None]) -> Decision[None]:
        gap = meeting.hops - 1
        if gap == 0:
            return STAY
        slot = meeting.source.slot
        return Decision(moves=(Slide(slot, 1, gap if meeting.destination.slot > slot else -gap),))
