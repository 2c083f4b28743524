"""The two-sided doubling search, as its source sees it.

A round sends a probe each way and waits for both echoes, which costs at most 4 x reach messages.
A destination d slots away is found with a reach below 2d, so all rounds cost less than 14d.
"""

from gread.protocol.messages import LEFT, RIGHT, UNKNOWN, ProtocolError, Request, Side


class Search:
    """One destination's search, shared by the requests that wait for it."""

    def __init__(self, slot: int, nodes: int) -> None:
        self.waiting: list[Request] = []
        self.reach = 0
        self.found = UNKNOWN
        self._slots_beyond = {LEFT: slot, RIGHT: nodes - 1 - slot}
        self._echoes_due = 0

    def next_round(self) -> list[Side]:
        """Double the reach. Returns the sides to probe: those not yet searched to the end."""
        sides = [side for side, slots in self._slots_beyond.items() if slots > self.reach]
        if not sides:
            raise ProtocolError(f"node {self.waiting[0].destination!r} is nowhere on the line")
        self.reach = 2 * self.reach or 1
        self._echoes_due = len(sides)
        return sides

    def hear(self, found: Side) -> bool:
        """Take an echo. Returns whether the round is over, with no probe left on the line."""
        self.found = self.found or found
        self._echoes_due -= 1
        return not self._echoes_due
