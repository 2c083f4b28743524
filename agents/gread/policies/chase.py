"""`chase`: move-to-front for pairs."""

from itertools import pairwise, starmap

from gread.policies.interface import STAY, CentralPolicy, Decision, LineView, Meeting, Policy
from gread.policies.moves import Slide, Swap


class Chase(Policy[None]):
    """The source slides next to the destination."""

    def decide(self, meeting: Meeting[None]) -> Decision[None]:
        gap = meeting.hops - 1
        if gap == 0:
            return STAY
        slot = meeting.source.slot
        return Decision(moves=(Slide(slot, 1, gap if meeting.destination.slot > slot else -gap),))


class CentralChase(CentralPolicy):
    """The same on any topology: the source follows its request, and stops one slot short."""

    def adjust(self, line: LineView, source: str, destination: str) -> list[Swap]:
        route = line.route(line.slot(source), line.slot(destination))
        return list(starmap(Swap, pairwise(route[:-1])))
